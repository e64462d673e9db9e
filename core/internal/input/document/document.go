// Package document parses YAML into a small tree that remembers its lines. It
// is the only package that imports the YAML library.
package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/sojourn/sojourn/core/internal/input/charset"
	"github.com/sojourn/sojourn/internal/diag"
)

// The limits on a document.
const (
	MaxBytes = 1 << 20
	MaxDepth = 64
	// MaxNodes counts an alias as all that it stands for.
	MaxNodes = 1_000_000
)

// A Kind is the shape of a node.
type Kind int

// The kinds of node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// A Node is one value. Aliases share their anchor's node, and merge keys (<<)
// are already applied.
type Node struct {
	Kind Kind
	Line int
	Text string
	// Items holds a list's items, or a map's values beside its Keys.
	Items []*Node
	Keys  []*Node

	size, depth int
}

// Get returns the value of a key, or nil. The node may be nil, or no map.
func (n *Node) Get(key string) *Node {
	if n != nil {
		for i, k := range n.Keys {
			if k.Text == key {
				return n.Items[i]
			}
		}
	}
	return nil
}

// Number returns a node that holds v exactly.
func Number(v float64) *Node {
	return &Node{Kind: Scalar, Text: strconv.FormatFloat(v, 'g', -1, 64)}
}

// Parse reads one YAML document. A key given twice is reported beside the tree,
// which keeps the first; after any other mistake the tree is nil.
func Parse(file string, data []byte) (*Node, diag.List) {
	fail := func(line int, problem, fix string) (*Node, diag.List) {
		return nil, diag.Of(diag.In(file, line, problem, fix))
	}
	if len(data) > MaxBytes {
		return fail(0, fmt.Sprintf("the file is over the limit of %d MiB", MaxBytes>>20), "move long lookups to files of their own")
	}
	text, _, err := charset.Decode(bytes.Clone(data))
	if err != nil {
		return fail(0, err.Error(), "give a YAML manifest; `sojourn init` lists examples")
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root, second yaml.Node
	if err := decoder.Decode(&root); errors.Is(err, io.EOF) {
		return &Node{Line: 1}, nil
	} else if err != nil {
		return fail(explain(err, text))
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return fail(explain(err, text))
	} else if err == nil && second.Content[0].Tag != "!!null" {
		return fail(second.Line, "a second YAML document starts here", "remove the --- line, or split the file")
	}
	c := converter{file: file, done: map[*yaml.Node]*Node{}}
	tree := c.convert(root.Content[0], 0)
	if c.failed {
		tree = nil
	}
	return tree, c.mistakes
}

var (
	syntaxError   = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	tabIndent     = regexp.MustCompile(`(?m)^ *\t+ *[^\s#]`)
)

func explain(err error, text []byte) (line int, problem, fix string) {
	problem, fix = err.Error(), "check the indentation, brackets and quotes here and just below; put a space after each colon"
	if m := syntaxError.FindStringSubmatch(problem); m != nil {
		line, _ = strconv.Atoi(m[1])
		problem = m[2]
	}
	lineAt := func(offset int) int { return 1 + bytes.Count(text[:max(offset, 0)], []byte("\n")) }
	if m := unknownAnchor.FindStringSubmatch(problem); m != nil {
		return lineAt(bytes.Index(text, []byte("*"+m[1]))), "nothing above is marked &" + m[1], "mark the value to repeat with &" + m[1]
	} else if strings.Contains(problem, "exceeded max depth") {
		return max(line, 1), tooDeep, "flatten it"
	} else if at := tabIndent.FindIndex(text); at != nil {
		return lineAt(at[0]), "this line is indented with a tab", "YAML indents with spaces only"
	} else if at := bytes.Index(text, []byte(":\u00a0")); at >= 0 {
		return lineAt(at), "a no-break space follows the colon, as in text from a web page", "type a plain space there"
	} else if at := bytes.Index(text, []byte("```")); at >= 0 {
		return lineAt(at), "this line is a Markdown fence", "remove it"
	}
	return max(line, 1), "this is not valid YAML: " + problem, fix
}

var tooDeep = fmt.Sprintf("the nesting is over the limit of %d levels", MaxDepth)

type converter struct {
	file     string
	done     map[*yaml.Node]*Node
	mistakes diag.List
	failed   bool
}

func (c *converter) fail(line int, problem, fix string) *Node {
	if !c.failed {
		c.mistakes = diag.Of(diag.In(c.file, line, problem, fix))
	}
	c.failed = true
	return &Node{}
}

func (c *converter) convert(y *yaml.Node, depth int) *Node {
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if n, ok := c.done[y]; ok {
		return n
	}
	if c.failed || depth > MaxDepth { // an anchor that contains itself ends here too
		return c.fail(y.Line, tooDeep, "flatten it")
	}
	n := &Node{Line: y.Line, size: 1}
	switch {
	case y.Kind == yaml.MappingNode:
		c.convertMap(n, y, depth)
	case y.Kind == yaml.SequenceNode:
		n.Kind = List
		for _, item := range y.Content {
			n.Items = append(n.Items, c.convert(item, depth+1))
		}
	case y.Tag != "!!null":
		n.Kind, n.Text = Scalar, y.Value
	}
	for _, item := range n.Items {
		n.size, n.depth = n.size+item.size, max(n.depth, item.depth+1)
	}
	if n.depth > MaxDepth {
		return c.fail(y.Line, tooDeep, "flatten it")
	}
	if n.size > MaxNodes {
		return c.fail(y.Line, "aliases expand this beyond the limit of "+diag.Count(MaxNodes, "", "values"), "repeat less")
	}
	if y.Anchor != "" {
		c.done[y] = n
	}
	return n
}

func (c *converter) convertMap(n *Node, y *yaml.Node, depth int) {
	n.Kind = Map
	lines := map[string]int{}
	var merged []*Node
	for i := 0; i+1 < len(y.Content); i += 2 {
		key, value := c.convert(y.Content[i], depth+1), c.convert(y.Content[i+1], depth+1)
		if key.Kind == Null {
			key = &Node{Kind: Scalar, Line: key.Line, Text: y.Content[i].Value}
		}
		first, twice := lines[key.Text]
		switch {
		case y.Content[i].Tag == "!!merge" && value.Kind == List:
			merged = append(merged, value.Items...)
		case y.Content[i].Tag == "!!merge":
			merged = append(merged, value)
		case key.Kind != Scalar:
			c.fail(key.Line, "a key must be a word or a number", "remove the extra brackets")
		case twice && !c.failed:
			c.mistakes = append(c.mistakes, diag.Mistake{
				File: c.file, Line: key.Line, Fix: "remove or rename one",
				Problem: fmt.Sprintf("%s is given twice; the first is on line %d", diag.Quote(key.Text), first),
			})
		default:
			lines[key.Text] = key.Line
			n.Keys, n.Items = append(n.Keys, key), append(n.Items, value)
		}
	}
	for _, from := range merged {
		if from.Kind != Map {
			c.fail(y.Line, "<< can merge only a mapping", "point it at an anchor that marks keys and values")
		}
		// What is merged counts in full, or merges of merges would be free.
		if n.size += from.size; n.size > MaxNodes {
			return
		}
		for i, key := range from.Keys {
			if _, own := lines[key.Text]; !own {
				lines[key.Text] = key.Line
				n.Keys, n.Items = append(n.Keys, key), append(n.Items, from.Items[i])
			}
		}
	}
}
