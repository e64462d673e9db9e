package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var plainWord = regexp.MustCompile(`^[\pL\d][\pL\d_.]*$`)

// advice words a key that settles a doubt, so that it can be pasted: as a key of a manifest,
// or as a flag. It takes one value, or pairs of name and value.
func (s Source) advice(key string, words ...string) string {
	if s.AsFlags {
		return "with " + asFlags(key, words)
	}
	if len(words) == 1 {
		return "beside `file`, as " + key + ": " + pastable(words[0])
	}
	return "beside `file`, as " + key + ": " + asMapping(words)
}

// pastable quotes a word if YAML needs it.
func pastable(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return strconv.Quote(word)
}

// asMapping writes pairs of name and value in YAML.
func asMapping(words []string) string {
	var pairs []string
	for pair := range slices.Chunk(words, 2) {
		pairs = append(pairs, pastable(pair[0])+": "+pastable(pair[1]))
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

func asFlags(key string, words []string) string {
	var flags []string
	for group := range slices.Chunk(words, 2) {
		value := strings.Join(group, "=")
		if !plainWord.MatchString(strings.Join(group, "")) {
			value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		}
		flags = append(flags, "--"+key+" "+value)
	}
	return strings.Join(flags, " ")
}

// nameOf returns what a key can call a column: its header, or its number if that is
// empty, shared, or hard to type.
func (r *reader) nameOf(column int) string {
	header := r.header[column]
	found := newCandidate(r.header).find(header, nil)
	if r.headerLine == 0 || !slices.Equal(found, []int{column}) || strings.ContainsAny(header, "=,\"$\n") {
		return strconv.Itoa(column + 1)
	}
	return header
}
