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

// Parse reads one YAML document. A key given twice is reported beside the tree,
// which keeps the first. After any other mistake the tree is nil.
func Parse(file string, data []byte) (*Node, diag.List) {
	fail := func(line int, problem, fix string) (*Node, diag.List) {
		return nil, diag.List{{File: file, Line: line, Problem: problem, Fix: fix}}
	}
	if len(data) > MaxBytes {
		return fail(0, fmt.Sprintf("the file is over the limit of %d MiB", MaxBytes>>20), "move long lookups to files of their own")
	}
	text, _, err := charset.Decode(bytes.Clone(data))
	if err != nil {
		return fail(0, err.Error(), "give a YAML manifest; `sojourn init` lists examples")
	}

	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var first, second yaml.Node
	err = decoder.Decode(&first)
	if errors.Is(err, io.EOF) {
		return &Node{Line: 1}, nil
	}
	if err != nil {
		return fail(explain(err, text))
	}
	err = decoder.Decode(&second)
	if err != nil && !errors.Is(err, io.EOF) {
		return fail(explain(err, text))
	}
	if err == nil && second.Content[0].Tag != "!!null" {
		return fail(second.Line, "a second YAML document starts here", "remove the --- line, or split the file")
	}

	c := converter{file: file, anchored: map[*yaml.Node]*Node{}}
	tree := c.convert(first.Content[0], 0)
	if c.failed {
		return nil, c.mistakes
	}
	return tree, c.mistakes
}

var (
	syntaxError   = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	tooDeep       = fmt.Sprintf("the nesting is over the limit of %d levels", MaxDepth)
)

// usualSlips are the causes of a syntax error that the library does not name.
var usualSlips = []struct {
	pattern      *regexp.Regexp
	problem, fix string
}{
	{regexp.MustCompile(`(?m)^ *\t+ *[^\s#]`), "this line is indented with a tab", "YAML indents with spaces only"},
	{regexp.MustCompile(":\u00a0"), "a no-break space follows the colon, as in text from a web page", "type a plain space there"},
	{regexp.MustCompile("```"), "this line is a Markdown fence", "remove it"},
}

// explain turns an error of the YAML library into a line, a problem and a remedy.
func explain(err error, text []byte) (line int, problem, fix string) {
	problem = err.Error()
	if match := syntaxError.FindStringSubmatch(problem); match != nil {
		line, _ = strconv.Atoi(match[1])
		problem = match[2]
	}
	line = max(line, 1)
	lineAt := func(offset int) int { return 1 + bytes.Count(text[:max(offset, 0)], []byte("\n")) }

	if match := unknownAnchor.FindStringSubmatch(problem); match != nil {
		anchor := match[1]
		return lineAt(bytes.Index(text, []byte("*"+anchor))), "nothing above is marked &" + anchor, "mark the value to repeat with &" + anchor
	}
	if strings.Contains(problem, "exceeded max depth") {
		return line, tooDeep, "flatten it"
	}
	for _, slip := range usualSlips {
		if at := slip.pattern.FindIndex(text); at != nil {
			return lineAt(at[0]), slip.problem, slip.fix
		}
	}
	return line, "this is not valid YAML: " + problem,
		"check the indentation, brackets and quotes here and just below; put a space after each colon"
}

// A converter turns the library's nodes into ours, within the limits.
type converter struct {
	file string
	// anchored holds the nodes that an alias may repeat.
	anchored map[*yaml.Node]*Node
	mistakes diag.List
	failed   bool
}

// fail ends the conversion. Only its first mistake is reported.
func (c *converter) fail(line int, problem, fix string) *Node {
	if !c.failed {
		c.mistakes = diag.List{{File: c.file, Line: line, Problem: problem, Fix: fix}}
	}
	c.failed = true
	return &Node{}
}

func (c *converter) convert(y *yaml.Node, depth int) *Node {
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if n, ok := c.anchored[y]; ok {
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
		n.Kind = Scalar
		n.Text = y.Value
	}

	for _, item := range n.Items {
		n.size += item.size
		n.depth = max(n.depth, item.depth+1)
	}
	if n.depth > MaxDepth {
		return c.fail(y.Line, tooDeep, "flatten it")
	}
	if n.size > MaxNodes {
		return c.fail(y.Line, "aliases expand this beyond the limit of "+diag.Count(MaxNodes, "", "values"), "repeat less")
	}
	if y.Anchor != "" {
		c.anchored[y] = n
	}
	return n
}

func (c *converter) convertMap(n *Node, y *yaml.Node, depth int) {
	n.Kind = Map
	lineOfKey := map[string]int{}
	add := func(key, value *Node) {
		lineOfKey[key.Text] = key.Line
		n.Keys = append(n.Keys, key)
		n.Items = append(n.Items, value)
	}

	var merged []*Node
	for i := 0; i+1 < len(y.Content); i += 2 {
		key := c.convert(y.Content[i], depth+1)
		value := c.convert(y.Content[i+1], depth+1)
		if key.Kind == Null {
			key = &Node{Kind: Scalar, Line: key.Line, Text: y.Content[i].Value}
		}
		isMerge := y.Content[i].Tag == "!!merge"
		firstLine, twice := lineOfKey[key.Text]
		switch {
		case isMerge && value.Kind == List:
			merged = append(merged, value.Items...)
		case isMerge:
			merged = append(merged, value)
		case key.Kind != Scalar:
			c.fail(key.Line, "a key must be a word or a number", "remove the extra brackets")
		case twice && !c.failed:
			problem := fmt.Sprintf("%s is given twice; the first is on line %d", diag.Quote(key.Text), firstLine)
			c.mistakes = append(c.mistakes, diag.Mistake{File: c.file, Line: key.Line, Problem: problem, Fix: "remove or rename one"})
		default:
			add(key, value)
		}
	}

	for _, from := range merged {
		if from.Kind != Map {
			c.fail(y.Line, "<< can merge only a mapping", "point it at an anchor that marks keys and values")
		}
		// What is merged counts in full, or merges of merges would be free.
		n.size += from.size
		if n.size > MaxNodes {
			return
		}
		for i, key := range from.Keys {
			if _, own := lineOfKey[key.Text]; !own {
				add(key, from.Items[i])
			}
		}
	}
}
