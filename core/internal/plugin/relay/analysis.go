package relay

import (
	"context"
	"errors"
	"maps"
	"slices"

	"google.golang.org/grpc"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

func (c *Client) Analyse(ctx context.Context, _ ...grpc.CallOption) (wire.Plugin_AnalyseClient, error) {
	return &analysis{client: c, ctx: ctx, replies: make(chan *wire.AnalyseReply)}, nil
}

// An analysis is the stream of one. It has only those methods of a stream that the host uses.
type analysis struct {
	grpc.ClientStream
	client *Client
	ctx    context.Context

	module    *wire.Module
	checkOnly bool
	// err is set before replies is closed.
	replies chan *wire.AnalyseReply
	err     error
}

func (a *analysis) Send(r *wire.AnalyseRequest) error {
	if m := r.GetModule(); m != nil {
		a.module = &wire.Module{Kind: m.GetKind(), Method: m.GetMethod(), ParamsJson: m.GetParamsJson(), SettingJson: m.GetSettingJson()}
		a.checkOnly = r.GetCheckOnly()
	} else {
		a.module.Tables = append(a.module.Tables, r.GetChunk())
	}
	return nil
}

func (a *analysis) CloseSend() error {
	go func() {
		defer close(a.replies)
		a.err = a.run()
	}()
	return nil
}

func (a *analysis) Recv() (*wire.AnalyseReply, error) {
	if reply, open := <-a.replies; open {
		return reply, nil
	}
	return nil, a.err
}

func (a *analysis) reply(r *wire.AnalyseReply) error {
	select {
	case a.replies <- r:
		return nil
	case <-a.ctx.Done():
		return a.ctx.Err()
	}
}

func (a *analysis) run() error {
	progress := func(told value) (any, error) {
		return nil, a.reply(&wire.AnalyseReply{Progress: uint64(told.get("done").number()), ProgressTotal: uint64(told.get("total").number())})
	}
	answer, err := a.client.ask(a.ctx, request{call: "analyse", module: a.module, arguments: fields("check_only", a.checkOnly), help: progress})
	if problems, isRefusal := errors.AsType[model.Problems](err); isRefusal {
		return a.reply(&wire.AnalyseReply{Done: true, Problems: wire.FromProblems(problems)})
	}
	if err != nil {
		return err
	}

	tables := answer.get("tables")
	for i, name := range tables.names {
		for chunk := range wire.Chunks("", tableFromR(name, tables.at(i))) {
			if err := a.reply(&wire.AnalyseReply{Chunk: chunk}); err != nil {
				return err
			}
		}
	}
	findings, err := toJSON[model.Findings](answer.get("findings"))
	if err != nil {
		return err
	}
	return a.reply(&wire.AnalyseReply{Done: true, FindingsJson: findings})
}

func tableFromR(name string, columns value) *model.Table {
	t := &model.Table{Name: name}
	for i, header := range columns.names {
		if column := columns.at(i); column.kind == stringType {
			t.Columns = append(t.Columns, model.Labels(header, column.texts))
		} else {
			t.Columns = append(t.Columns, model.Numbers(header, column.numbers))
		}
	}
	return t
}

// tablesForR returns each parameter's columns. One of labels is its codes, from 0, and its levels.
func tablesForR(chunks []*wire.Table) (*record, error) {
	tables := map[string]*model.Table{}
	for _, chunk := range chunks {
		name := chunk.GetParameter()
		if tables[name] == nil {
			tables[name] = &model.Table{}
		}
		if err := wire.Join(tables[name], chunk); err != nil {
			return nil, err
		}
	}

	all := fields()
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		columns := fields()
		for _, c := range tables[name].Columns {
			if c.Codes != nil {
				columns.add(c.Name, fields("codes", c.Codes, "levels", c.Levels))
			} else {
				columns.add(c.Name, c.Numbers)
			}
			if c.Until != nil {
				columns.add(c.Name+"_until", c.Until)
			}
		}
		all.add(name, columns)
	}
	return all, nil
}
