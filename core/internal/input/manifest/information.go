package manifest

import (
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/vary"
	"github.com/sojourn/sojourn/core/internal/output/results"
	"github.com/sojourn/sojourn/core/internal/voi"
	"github.com/sojourn/sojourn/internal/diag"
)

// maxStudies is the limit on the groups, and on the studies, whose information is valued.
const maxStudies = 50

// information decodes `decision.information`.
func (it item) information() results.Information {
	it.only("groups", "women_a_year", "years", "discount", "studies")
	m := it.d.manifest
	if m.Design.Draws == 0 || m.Decision.WillingnessToPay == nil {
		it.fail("the value of information needs draws and a willingness to pay", "add uncertainty: {draws: 1000}, and willingness_to_pay beside this")
	}

	var info results.Information
	groups, _ := it.get("groups")
	if len(groups.Items) > maxStudies {
		groups.fail("there are more than the limit of "+diag.Count(maxStudies, "", "groups"), "value fewer")
	}
	for _, group := range groups.list() {
		if group.Kind != document.List {
			group.fail("a group is a list of parameters", "write groups: [[a, b], [c, d]]")
		}
		var names []string
		for _, name := range group.list() {
			names = append(names, name.drawnParameter())
		}
		info.Groups = append(info.Groups, names)
	}

	studies, hasStudies := it.get("studies")
	if hasStudies || it.has("women_a_year") || it.has("years") || it.has("discount") {
		women := it.need("women_a_year", "add how many women come to face the decision each year").fixedNumber("[1,1e10]")
		years := it.need("years", "add for how many years the decision will hold").integer(1, 1000)
		info.Women = voi.People(women, int(years), it.or("discount", "0").fixedNumber("[0,1)"))
	}
	if hasStudies {
		for _, e := range studies.named("study", maxStudies) {
			info.Studies = append(info.Studies, e.study())
		}
	}
	return info
}

func (e entry) study() voi.Study {
	e.only("parameter", "sd", "fixed_cost", "participant_cost")
	return voi.Study{
		Name:            e.key,
		Parameter:       e.need("parameter", "name the proportion or the mean that the study would estimate").drawnParameter(),
		SD:              e.optionalNumber("sd", "(0,)").In(e.d.Binding),
		FixedCost:       e.or("fixed_cost", "0").fixedNumber("[0,)"),
		ParticipantCost: e.need("participant_cost", "add the cost of each participant").fixedNumber("(0,)"),
	}
}

// drawnParameter reads the name of one that has a distribution, or of an analysis's estimate.
func (it item) drawnParameter() string {
	m := it.d.manifest
	known := vary.Priors(m.Design.Distributions).Names()
	for _, d := range m.Design.Distributions {
		known = append(known, d.Name)
	}
	name := it.text()
	source, _, _ := strings.Cut(name, ".")
	if !slices.Contains(known, name) && m.root.Get("analyses").Get(source) == nil {
		it.fail("no parameter "+diag.Quote(name)+" has a distribution", diag.Choose(name, known))
	}
	return name
}
