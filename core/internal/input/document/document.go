// Package document parses YAML into a small tree that remembers its lines. It
// is the only package that imports the YAML library.
package document

import (
	"slices"
	"strconv"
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

	// size counts the nodes within, and depth their levels.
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

// Text returns a node that holds some text.
func Text(text string) *Node { return &Node{Kind: Scalar, Text: text} }

// Pair returns a map with one key.
func Pair(key string, value *Node) *Node {
	return &Node{Kind: Map, Keys: []*Node{Text(key)}, Items: []*Node{value}}
}

// Set gives a key a value, in a map or in an empty node.
func (n *Node) Set(key string, value *Node) {
	if i := slices.IndexFunc(n.Keys, func(k *Node) bool { return k.Text == key }); i >= 0 {
		n.Items[i] = value
		return
	}
	n.Kind = Map
	n.Keys = append(n.Keys, Text(key))
	n.Items = append(n.Items, value)
}
