package document

import (
	"strings"
	"testing"
)

func TestAliasesAndMergesKeepTheirLines(t *testing.T) {
	root, mistakes := Parse("m.yaml", []byte("a: &x\n  rate: 1\n  size: 2\nb:\n  <<: *x\n  size: 3\n"))
	if mistakes != nil {
		t.Fatal(mistakes)
	}
	rate := root.Get("b").Get("rate")
	size := root.Get("b").Get("size")
	if rate.Text != "1" || rate.Line != 2 || size.Text != "3" || size.Line != 6 {
		t.Errorf("rate is %+v and size %+v", rate, size)
	}
}

func TestMistakesHaveALineAndARemedy(t *testing.T) {
	for name, text := range map[string]string{
		"a repeated key":     "a: 1\nb: 2\na: 3\n",
		"a tab":              "a:\n  b: 1\n\tc: 2\n",
		"an unknown alias":   "a: 1\nb: 2\nc: *nothing\n",
		"an alias to itself": "a: 1\nb: 2\nc: &x [*x]\n",
	} {
		_, mistakes := Parse("m.yaml", []byte(text))
		if len(mistakes) == 0 || mistakes[0].Line < 2 || mistakes[0].Fix == "" || !strings.HasPrefix(mistakes[0].Error(), "m.yaml:") {
			t.Errorf("%s gives %v", name, mistakes)
		}
	}
}
