package manifest

import (
	"slices"

	"github.com/sojourn/sojourn/core/internal/input/builtin"
	"github.com/sojourn/sojourn/core/internal/input/document"
	"github.com/sojourn/sojourn/core/internal/input/table"
	"github.com/sojourn/sojourn/internal/diag"
)

// builtIn replaces the item by the built-in input that another names, which must be one of some.
// A mistake within it is given the item's place.
func (it item) builtIn(name item, known []string) item {
	if !slices.Contains(known, name.text()) {
		name.fail("nothing built in is named "+diag.Quote(name.Text), diag.Choose(name.Text, known)+"; `sojourn inputs` describes them")
		return it.voided()
	}
	file := it
	file.dir = ""
	file.Node = document.Text(builtin.Path(name.Text))
	it.Node = readOnce(file, it.d.Binding, file.Text, func() (*document.Node, *table.Data, error) {
		root, data, err := readDocument(file.Text)
		if err == nil {
			data.Reading = builtin.About(name.Text)
		}
		return root, data, err
	})
	it.dir = builtin.Prefix
	it.foreign = true
	it.mayNameOtherStates = true
	it.origin = "built in as " + name.Text
	return it
}
