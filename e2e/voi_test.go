package e2e

import (
	"strings"
	"testing"
)

// The exact values are by closed form and by quadrature; mgcv is R's package of that name on the same draws.
func TestValuesOfInformationMeetTheirReferences(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, name := range []string{"linear", "nonlinear"} {
		wants := records(t, testdata(t, "voi/"+name+"_exact.csv"))
		wants[0]["given"] = "all"
		args := []string{"voi", testdata(t, "voi/"+name+"_draws.csv"), "--format", "csv"}
		for _, want := range wants {
			if strings.Contains(want["given"], " ") {
				args = append(args, "--given", strings.ReplaceAll(want["given"], " ", ","))
			}
		}
		dir := folder(t, "got.csv", sojourn(t, t.TempDir(), args...).ok(t).stdout)
		got := map[string]record{}
		for _, row := range records(t, dir, "got.csv") {
			got[row["given"]] = row
		}

		for _, want := range wants {
			what := name + " " + want["given"]
			value := got[want["given"]].number(t, "value")
			se := want.number(t, "total_se")
			slack := 0.0
			if want.number(t, "exact") == 0 {
				slack = 0.5
			}
			within(t, what, value, want.number(t, "exact"), 3*se+slack)
			within(t, what+", its error", got[want["given"]].number(t, "se"), se, 0.3*se+slack)
			if want["mgcv"] != "" {
				within(t, what+" against mgcv", value, want.number(t, "mgcv"), 1.5*se+slack)
			}
		}
	}
}

const pricedScreens = `version: 1
population: {size: 1000, start_age: 40, end_age: 100, life_table: us-2012}
parameters:
  price: {distribution: uniform, min: 0, max: 1200, label: price of a screen, source: invented}
  alarm: {distribution: uniform, min: 100, max: 101}
uncertainty: {draws: 400}
decision:
  willingness_to_pay: 50000
  frontiers: [{cost: extra_cost_discounted, effect: life_years_gained_discounted}]
  information:
    groups: [[price, alarm]]
    women_a_year: 1000000
    years: 10
    studies: {survey: {parameter: price, sd: 20, participant_cost: 1000}}
models:
  only: {plugin: bansal2020, engine: cohort, params: {country: us}}
test: {plugin: bansal2020}
cost: {plugin: standard, params: {currency: USD, screen: $price, false_positive: $alarm}}
strategies:
  biennial: {ages: {from: 50, to: 74, every: 2}}
`

// Net benefit is linear in the price, and nothing else matters much. So to know the price is to know all.
func TestARunValuesWhatDecidesIt(t *testing.T) {
	slow(t)
	t.Parallel()
	r := run(t, pricedScreens)
	values := map[string]float64{}
	for _, row := range r.table("evppi.csv") {
		values[row["given"]] = row.number(t, "value")
	}
	if !(values["all"] > 0) {
		t.Fatalf("the choice is not in doubt: %v", values)
	}
	within(t, "the price", values["price"], values["all"], 0.001*values["all"])
	within(t, "the group", values["price alarm"], values["all"], 0.001*values["all"])

	sizes := r.table("evsi.csv")
	largest := sizes[len(sizes)-1]
	within(t, "a vast study", largest.number(t, "value"), values["all"], 0.01*values["all"])
	gain := 1e4*largest.number(t, "value") - 1000*largest.number(t, "participants")
	within(t, "its gain", largest.number(t, "net_benefit_of_sampling"), gain, 1e-6*1e4*values["all"])
	page := read(t, r.dir, "report.html")
	contains(t, page, ">price of a screen<", ">600<", ">uniform(min 0, max 1200)<", ">invented<", ">not given<")
	contains(t, page, "What would be worth knowing", "The study “survey” gains most with about")
}
