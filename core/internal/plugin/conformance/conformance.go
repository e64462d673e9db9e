// Package conformance checks how a plugin behaves, through the real host.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/core/internal/plugin/host"
	"github.com/sojourn/sojourn/internal/diag"
	"github.com/sojourn/sojourn/internal/schema"
)

// A Result is what one check found of one module.
type Result struct {
	Module, Check string
	// Err is nil if the module passed, or if Skipped says why it was not checked.
	Err     error
	Skipped string
}

// skip is the reason why a check does not apply.
type skip string

func (s skip) Error() string { return string(s) }

// The checks.
const (
	describes   = "describes itself"
	accepts     = "accepts its example"
	agesRise    = "ages rise"
	inRange     = "probabilities and numbers are in range"
	repeats     = "same seed, same answer"
	anyBatch    = "batch size and order do not matter"
	meetsRates  = "courses agree with the rates"
	keepsMemory = "forgets what it says it does"
	refuses     = "bad parameters are refused"
)

// A check tries one thing on a module.
type check struct {
	name  string
	kinds []schema.Kind
	run   func(*trial) error
}

var checks = []check{
	{accepts, schema.Kinds, (*trial).accepts},
	{agesRise, []schema.Kind{schema.NaturalHistory}, (*trial).agesRise},
	{inRange, schema.Kinds, (*trial).inRange},
	{repeats, schema.Kinds, (*trial).repeats},
	{anyBatch, []schema.Kind{schema.NaturalHistory, schema.Test, schema.Cost, schema.Outcome}, (*trial).anyBatch},
	{meetsRates, []schema.Kind{schema.NaturalHistory}, (*trial).meetsRates},
	{keepsMemory, []schema.Kind{schema.Test}, (*trial).keepsMemory},
	{refuses, schema.Kinds, (*trial).refuses},
}

// Run checks the plugin at a path, or one that is installed under a name, and reports each result as it comes. It
// returns an error only if there is no such executable, or ctx ends.
func Run(ctx context.Context, path string, options host.Options, report func(Result)) error {
	path, name, named, err := locate(path)
	if err != nil {
		return err
	}
	options.Executables = map[string]string{name: path}
	t := &trial{ctx: ctx, options: options, name: name}
	t.restart()
	defer func() { t.host.Close() }()

	description, err := t.host.Plugin(name).Describe(ctx)
	if err != nil {
		report(Result{Module: "plugin", Check: describes, Err: err})
		return ctx.Err()
	}
	report(Result{Module: "plugin", Check: describes, Err: documented(description, name, named)})
	t.description = description
	for _, m := range description.Modules {
		t.module = m
		if err := t.checkModule(report); err != nil {
			return err
		}
	}
	return nil
}

// locate also reports whether the plugin's file is named as it must be.
func locate(given string) (path, name string, named bool, err error) {
	path = host.Resolve(given)
	name = strings.TrimPrefix(given, "sojourn-")
	if installed := host.New(host.Options{}).Path(name); path == "" && installed != "" {
		return installed, name, true, nil
	}
	if path == "" {
		if problem, _ := table.Check(given); problem != "" {
			return "", "", false, diag.New(problem, "give the path of a plugin's executable, as ./sojourn-NAME")
		}
		path, err = filepath.Abs(given) // starting it will say why it cannot run
	}
	name, named = host.NameOf(path)
	return path, name, named, err
}

// checkModule runs the checks for the module's kind, while there is something to check.
func (t *trial) checkModule(report func(Result)) error {
	for _, c := range checks {
		if !slices.Contains(c.kinds, t.module.Kind) {
			continue
		}
		err := c.run(t)
		if t.ctx.Err() != nil {
			return t.ctx.Err()
		}

		result := Result{Module: strings.TrimSpace(t.module.Kind.Words() + " " + t.module.Method), Check: c.name}
		if reason, skipped := errors.AsType[skip](err); skipped {
			result.Skipped = string(reason)
		} else {
			result.Err = err
		}
		report(result)
		if result.Err != nil {
			t.restart() // the host may have given the plugin up
		}
		passed := result.Err == nil && result.Skipped == ""
		if c.name == accepts && !passed {
			break
		}
	}
	return nil
}

// documented checks that a plugin is named as its file is, and explains every parameter.
func documented(p *schema.Plugin, fileName string, named bool) error {
	if !named || fileName != p.Name {
		return fmt.Errorf("it calls itself %s, so its executable must be named sojourn-%[1]s", p.Name)
	}
	var bare []string
	var visit func(path string, params []schema.Param)
	visit = func(path string, params []schema.Param) {
		for _, param := range params {
			if param.Meaning == "" {
				bare = append(bare, path+param.Name)
			}
			inner := &param
			for inner.Item != nil {
				inner = inner.Item
			}
			visit(path+param.Name+".", inner.Fields)
		}
	}
	for _, m := range p.Modules {
		visit("", m.Params)
	}
	if bare != nil {
		return errors.New("it does not say what these parameters mean: " + diag.Some(bare))
	}
	return nil
}
