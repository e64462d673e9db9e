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
	m.prepare(model.Setting{Seed: seed})
	var answer *analysisReply
	err := m.Plugin.call(ctx, "Analyse", 0, func(ctx context.Context, service wire.PluginClient) error {
		ctx, cancel := context.WithCancelCause(ctx)
		defer cancel(nil)
		silence := patience * m.Plugin.options.Timeout
		watchdog := time.AfterFunc(silence, func() { cancel(errSilent) })
		defer watchdog.Stop()

		answer = &analysisReply{progress: progress, heard: func() { watchdog.Reset(silence) }}
		err := m.converse(ctx, service, answer)
		if errors.Is(context.Cause(ctx), errSilent) {
			return errSilent
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return answer.findings, answer.problems.Err()
}

func (m *Module) converse(ctx context.Context, service wire.PluginClient, answer *analysisReply) error {
	stream, err := service.Analyse(ctx)
	if err != nil {
		return err
	}
	// If the plugin has ended the stream, receiving gives the cause.
	if err := m.send(stream, answer.progress == nil); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return answer.receive(stream)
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

// An analysisReply gathers the messages of an analysis.
type analysisReply struct {
	progress model.Progress
	// heard is called at every message.
	heard func()

	tables []model.Table
	cells  int
	// In the end it has findings or problems.
	findings *model.Findings
	problems model.Problems
}

func (a *analysisReply) receive(stream wire.Plugin_AnalyseClient) error {
	for {
		reply, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return errors.New("it ended without findings")
		}
		if err != nil {
			return err
		}
		a.heard()

		if total := reply.GetProgressTotal(); total > 0 && a.progress != nil {
			a.progress(int(min(reply.GetProgress(), total)), int(total))
		}
		if chunk := reply.GetChunk(); chunk != nil {
			if err := a.addChunk(chunk); err != nil {
				return err
			}
		}
		a.problems = wire.ToProblems(reply.GetProblems())
		if len(a.problems) > 0 {
			return nil
		}
		if reply.GetDone() {
			return a.finish(reply.GetFindingsJson())
		}
	}
}

func (a *analysisReply) addChunk(chunk *wire.Table) error {
	for _, c := range chunk.GetColumns() {
		a.cells += len(c.GetNumbers()) + len(c.GetCodes()) + len(c.GetLevels())
	}
	if a.cells > maxFoundCells {
		return fmt.Errorf("its tables are over the limit of %d cells", maxFoundCells)
	}
	i := slices.IndexFunc(a.tables, func(t model.Table) bool { return t.Name == chunk.GetName() })
	if i < 0 {
		i = len(a.tables)
		a.tables = append(a.tables, model.Table{})
	}
	return wire.Join(&a.tables[i], chunk)
}

func (a *analysisReply) finish(encoded []byte) error {
	a.findings = &model.Findings{}
	if err := json.Unmarshal(encoded, a.findings); err != nil {
		return fmt.Errorf("the findings are malformed: %w", err)
	}
	for _, t := range a.tables {
		if err := checkTable(&t); err != nil {
			return fmt.Errorf("table %q: %w", t.Name, err)
		}
		if t.Name == wire.DrawsTable {
			a.findings.Draws = &t
		} else {
			a.findings.Tables = append(a.findings.Tables, t)
		}
	}
	return checkFindings(a.findings)
}
