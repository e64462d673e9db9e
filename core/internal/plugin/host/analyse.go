package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

// patience is how many times the usual timeout an analysis may stay silent.
const patience = 10

// maxFoundCells is the limit on the cells in all of an analysis's tables.
const maxFoundCells = 200_000_000

// Analyse runs an analysis; with a nil progress it only checks the input. The
// error is model.Problems if the input is at fault.
func (m *Module) Analyse(ctx context.Context, seed uint64, progress model.Progress) (*model.Findings, error) {
	if err := m.prepare(model.Setting{Seed: seed}); err != nil {
		return nil, err
	}
	var findings *model.Findings
	var problems model.Problems
	err := m.Plugin.call(ctx, "Analyse", 0, func(ctx context.Context, service wire.PluginClient) error {
		ctx, cancel := context.WithCancelCause(ctx)
		defer cancel(nil)
		silence := patience * m.Plugin.options.Timeout
		watchdog := time.AfterFunc(silence, func() { cancel(errSilent) })
		defer watchdog.Stop()

		stream, err := service.Analyse(ctx)
		if err == nil {
			err = m.send(stream, progress == nil)
		}
		if err == nil || errors.Is(err, io.EOF) { // after EOF, receiving gives the cause
			findings, problems, err = receive(stream, func(reply *wire.AnalyseReply) {
				watchdog.Reset(silence)
				if total := reply.GetProgressTotal(); total > 0 && progress != nil {
					progress(int(min(reply.GetProgress(), total)), int(total))
				}
			})
		}
		if errors.Is(context.Cause(ctx), errSilent) {
			return errSilent
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return findings, problems.Err()
}

func (m *Module) send(stream wire.Plugin_AnalyseClient, checkOnly bool) error {
	if err := stream.Send(&wire.AnalyseRequest{Module: m.request, CheckOnly: checkOnly}); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(m.Tables)) {
		for chunk := range wire.Chunks(name, m.Tables[name]) {
			if err := stream.Send(&wire.AnalyseRequest{Chunk: chunk}); err != nil {
				return err
			}
		}
	}
	return stream.CloseSend()
}

func receive(stream wire.Plugin_AnalyseClient, heard func(*wire.AnalyseReply)) (*model.Findings, model.Problems, error) {
	var tables []model.Table
	for cells := 0; cells <= maxFoundCells; {
		reply, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil, nil, errors.New("it ended without findings")
		} else if err != nil {
			return nil, nil, err
		}
		heard(reply)
		if chunk := reply.GetChunk(); chunk != nil {
			i := slices.IndexFunc(tables, func(t model.Table) bool { return t.Name == chunk.GetName() })
			if i < 0 {
				i, tables = len(tables), append(tables, model.Table{})
			}
			if err := wire.Join(&tables[i], chunk); err != nil {
				return nil, nil, err
			}
			for _, c := range chunk.GetColumns() {
				cells += len(c.GetNumbers()) + len(c.GetCodes()) + len(c.GetLevels())
			}
		}
		if problems := wire.ToProblems(reply.GetProblems()); problems != nil {
			return nil, problems, nil
		}
		if reply.GetDone() {
			findings, err := assemble(reply.GetFindingsJson(), tables)
			return findings, nil, err
		}
	}
	return nil, nil, fmt.Errorf("its tables are over the limit of %d cells", maxFoundCells)
}

func assemble(encoded []byte, tables []model.Table) (*model.Findings, error) {
	findings := &model.Findings{}
	if err := json.Unmarshal(encoded, findings); err != nil {
		return nil, fmt.Errorf("the findings are malformed: %w", err)
	}
	for _, t := range tables {
		if err := checkTable(&t); err != nil {
			return nil, fmt.Errorf("table %q: %w", t.Name, err)
		}
		if t.Name == wire.DrawsTable {
			findings.Draws = &t
		} else {
			findings.Tables = append(findings.Tables, t)
		}
	}
	return findings, checkFindings(findings)
}
