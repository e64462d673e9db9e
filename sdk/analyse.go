package sdk

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sojourn/sojourn/core/model"
	"github.com/sojourn/sojourn/internal/wire"
)

// progressEvery is the least time between two reports of progress.
const progressEvery = 100 * time.Millisecond

func (s *server) Analyse(stream wire.Plugin_AnalyseServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	var chunks []*wire.Table
	for {
		next, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		chunks = append(chunks, next.GetChunk())
	}
	findings, err := s.analyse(stream, first, chunks)
	last := &wire.AnalyseReply{Done: true}
	if last.Problems, err = sortError(err); err != nil {
		return err
	}
	if len(last.Problems) == 0 {
		if last.FindingsJson, err = json.Marshal(findings); err != nil {
			return fmt.Errorf("an estimate or a plot is not finite: %w", err)
		}
		if err := sendTables(stream, findings); err != nil {
			return err
		}
	}
	return stream.Send(last)
}

func (s *server) analyse(stream wire.Plugin_AnalyseServer, r *wire.AnalyseRequest, chunks []*wire.Table) (*model.Findings, error) {
	made, err := s.build(r.GetModule(), chunks)
	if err != nil {
		return nil, err
	}
	analysis, ok := made.module.(model.Analysis)
	if !ok {
		return nil, errors.New("the analysis is nil")
	}
	findings := &model.Findings{}
	if !r.GetCheckOnly() {
		if findings, err = analysis.Run(stream.Context(), reporter(stream)); err != nil {
			return nil, err
		} else if findings == nil {
			return nil, errors.New("the analysis returned no findings")
		}
	}
	if warner, ok := analysis.(model.Warner); ok {
		findings.Warnings = append(warner.Warnings(), findings.Warnings...)
	}
	return findings, nil
}

func reporter(stream wire.Plugin_AnalyseServer) model.Progress {
	var mu sync.Mutex
	var last time.Time
	return func(done, total int) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(last) >= progressEvery {
			last = time.Now()
			// A broken stream also ends the analysis's context.
			_ = stream.Send(&wire.AnalyseReply{Progress: uint64(max(done, 0)), ProgressTotal: uint64(max(total, 1))})
		}
	}
}

func sendTables(stream wire.Plugin_AnalyseServer, findings *model.Findings) error {
	tables := findings.Tables
	if findings.Draws != nil {
		tables = append(tables, model.Table{Name: wire.DrawsTable, Columns: findings.Draws.Columns})
	}
	seen := map[string]bool{}
	for _, table := range tables {
		if seen[table.Name] {
			return fmt.Errorf("two tables are named %q", table.Name)
		}
		seen[table.Name] = true
		for chunk := range wire.Chunks("", &table) {
			if err := stream.Send(&wire.AnalyseReply{Chunk: chunk}); err != nil {
				return err
			}
		}
	}
	return nil
}
