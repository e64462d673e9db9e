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
	pasted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			pasted[i] = strconv.Quote(word)
		}
	}
	if len(words) == 1 {
		return "beside `file`, as " + key + ": " + pasted[0]
	}
	var pairs []string
	for pair := range slices.Chunk(pasted, 2) {
		pairs = append(pairs, pair[0]+": "+pair[1])
	}
	return "beside `file`, as " + key + ": {" + strings.Join(pairs, ", ") + "}"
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
