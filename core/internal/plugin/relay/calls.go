package relay

import (
	"context"
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/schema"
	"github.com/sojourn/sojourn/internal/wire"
)

// Describe implements wire.PluginClient, as do the methods that follow.
func (c *Client) Describe(ctx context.Context, _ *wire.DescribeRequest, _ ...grpc.CallOption) (*wire.DescribeReply, error) {
	answer, err := c.ask(ctx, request{call: "describe", arguments: fields()})
	if err != nil {
		return nil, err
	}
	description, err := toJSON[schema.Plugin](answer)
	return &wire.DescribeReply{DescriptionJson: description}, err
}

// Batch is not offered, since a call through the pipe costs little.
func (*Client) Batch(context.Context, *wire.BatchRequest, ...grpc.CallOption) (*wire.BatchReply, error) {
	return nil, status.Error(codes.Unimplemented, "the relay takes one call at a time")
}

func (c *Client) Open(ctx context.Context, m *wire.Module, _ ...grpc.CallOption) (*wire.OpenReply, error) {
	reply, err := c.open(ctx, m)
	if problems, isRefusal := errors.AsType[model.Problems](err); isRefusal {
		return &wire.OpenReply{Problems: wire.FromProblems(problems)}, nil
	}
	return reply, err
}

func (c *Client) open(ctx context.Context, m *wire.Module) (*wire.OpenReply, error) {
	answer, err := c.ask(ctx, request{call: "open", module: m, arguments: fields()})
	if err != nil {
		return nil, err
	}
	reply := &wire.OpenReply{Warnings: answer.get("warnings").texts}
	if memory := answer.get("memory"); !memory.isNull() {
		reply.Memory = &wire.Memory{Rounds: uint32(memory.get("rounds").number()), Years: memory.get("years").number()}
	}
	if presentation := answer.get("presentation"); !presentation.isNull() {
		reply.PresentationJson, err = toJSON[model.Presentation](presentation)
	}
	if disease := answer.get("disease"); !disease.isNull() {
		err = c.addDisease(reply, disease)
	}
	return reply, err
}

func (c *Client) Performance(ctx context.Context, r *wire.PerformanceRequest, _ ...grpc.CallOption) (*wire.PerformanceReply, error) {
	arguments := fields("age", r.GetAge(), "state", r.GetState(), "round", r.GetRound(), "years_since_screen", r.GetYearsSinceScreen())
	answer, err := c.ask(ctx, request{call: "performance", module: r.GetModule(), arguments: arguments})
	return &wire.PerformanceReply{
		Positive: answer.get("positive").numbers,
		Dose:     answer.get("dose").numbers,
		Biopsy:   answer.get("biopsy").numbers,
	}, err
}

func ledgerShape(keys []*wire.Key, firstAge, years uint32) *record {
	var tallies, states, detections []string
	for _, key := range keys {
		tallies = append(tallies, key.GetTally())
		states = append(states, key.GetState())
		detections = append(detections, key.GetDetection())
	}
	return fields("keys", fields("tally", tallies, "state", states, "detection", detections), "first_age", int(firstAge), "years", int(years))
}

func (c *Client) Prices(ctx context.Context, r *wire.PricesRequest, _ ...grpc.CallOption) (*wire.PricesReply, error) {
	arguments := ledgerShape(r.GetKeys(), r.GetFirstAge(), r.GetYears())
	answer, err := c.ask(ctx, request{call: "prices", module: r.GetModule(), arguments: arguments})
	reply := &wire.PricesReply{Currency: answer.get("currency").text()}
	categories := answer.get("categories")
	for i, name := range categories.names {
		reply.Categories = append(reply.Categories, &wire.Category{Name: name, Price: categories.at(i).numbers})
	}
	return reply, err
}

func ledgerForR(l *wire.Ledger) any {
	if l == nil {
		return nil
	}
	return fields("series", l.GetSeries(), "values", l.GetValues())
}

func (c *Client) Measures(ctx context.Context, r *wire.MeasuresRequest, _ ...grpc.CallOption) (*wire.MeasuresReply, error) {
	var comparisons []any
	for _, sent := range r.GetComparisons() {
		strategy, err := fromJSON(sent.GetStrategyJson())
		if err != nil {
			return nil, err
		}
		comparisons = append(comparisons, fields("strategy", strategy, "ledger", ledgerForR(sent.GetLedger())))
	}
	arguments := ledgerShape(r.GetKeys(), r.GetFirstAge(), r.GetYears())
	arguments.add("unscreened", ledgerForR(r.GetUnscreened()))
	arguments.add("comparisons", comparisons)
	answer, err := c.ask(ctx, request{call: "measures", module: r.GetModule(), arguments: arguments})

	reply := &wire.MeasuresReply{}
	for _, own := range answer.items {
		var measures []model.Measure
		for _, m := range own.items {
			measure := model.Amount(m.get("name").text(), m.get("unit").text(), m.get("value").number())
			measure.ByAge = m.get("by_age").numbers
			if denominator := m.get("denominator"); !denominator.isNull() {
				measure.IsRatio = true
				measure.Denominator = denominator.number()
			}
			measures = append(measures, measure)
		}
		reply.Comparisons = append(reply.Comparisons, wire.FromMeasures(measures, r.GetCurves()))
	}
	return reply, err
}
