// Package charset turns text files, as editors and spreadsheets save them, into
// UTF-8 with one kind of line ending.
package charset

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Guessed is the one encoding that nothing in a file confirms.
const Guessed = "Windows-1252"

// MayBeGarbled reports whether a text would differ had another encoding been guessed.
func MayBeGarbled(text string) bool {
	return strings.ContainsFunc(text, func(c rune) bool { return c >= utf8.RuneSelf })
}

// Doubt words the warning about a guessed encoding, with an example of the text.
func Doubt(example string) string {
	return "the file is not UTF-8, and is read as " + Guessed + "; if " + example + " is garbled, save it as UTF-8"
}

// Decode returns the text and the name of its encoding. Text that is neither
// UTF-16 nor valid UTF-8 is taken for Windows-1252. It may reuse data's memory.
func Decode(data []byte) (text []byte, name string, err error) {
	name, decoder := detect(data)
	if decoder != nil {
		if data, err = decoder.NewDecoder().Bytes(data); err != nil {
			return nil, name, err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, name, errors.New("this is not a text file")
	}
	for bytes.HasPrefix(data, mark) {
		data = data[len(mark):]
	}
	// Old DOS programs end a file with Ctrl-Z.
	return unixLines(bytes.TrimSuffix(data, []byte{0x1a})), name, nil
}

var mark = []byte("\xef\xbb\xbf")

func detect(data []byte) (string, encoding.Encoding) {
	switch {
	case len(data) < 2:
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	if utf8.Valid(data) {
		return "UTF-8", nil
	}
	return Guessed, charmap.Windows1252
}

// unixLines rewrites CR LF, CR CR LF and a lone CR as LF, in place.
func unixLines(data []byte) []byte {
	if bytes.IndexByte(data, '\r') < 0 {
		return data
	}
	out := data[:0]
	for i, c := range data {
		if c == '\r' {
			if rest := data[i+1:]; bytes.HasPrefix(rest, []byte("\n")) || bytes.HasPrefix(rest, []byte("\r\n")) {
				continue
			}
			c = '\n'
		}
		out = append(out, c)
	}
	return out
}
