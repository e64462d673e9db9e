package relay

import (
	"encoding/hex"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sojourn/sojourn/core/model"
)

// fromR is what R 4.2 gives for
//
//	serialize(list(a = c(x = 1.5, y = NA), b = c(2L, NA), c = "é", d = NULL), NULL, xdr = FALSE, version = 2)
const fromR = "420a02000000020204000003020013020000040000000e02000002000000000000000000f83fa20700000000f07f0204000001000000090004000500" +
	"00006e616d65731000000002000000090004000100000078090004000100000079fe0000000d00000002000000020000000000008010000000010000" +
	"000980000002000000c3a9fe00000002040000ff01000010000000040000000900040001000000610900040001000000620900040001000000630900" +
	"04000100000064fe000000"

func bytesFromR(t *testing.T) []byte {
	t.Helper()
	data, err := hex.DecodeString(fromR)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestWhatRWritesIsRead(t *testing.T) {
	v, err := decode(bytesFromR(t))
	if err != nil {
		t.Fatal(err)
	}
	numbers := v.get("a").get("x").number() == 1.5 && v.get("b").number() == 2
	missing := math.IsNaN(v.get("a").get("y").number()) && math.IsNaN(v.get("b").at(1).number())
	if !numbers || !missing || v.get("c").text() != "é" || !v.get("d").isNull() {
		t.Errorf("read %+v", v)
	}
}

func TestADamagedAnswerNeverPanics(t *testing.T) {
	data := bytesFromR(t)
	for i := range data {
		if _, err := decode(data[:i]); err == nil {
			t.Errorf("%d of %d bytes pass for an answer", i, len(data))
		}
		damaged := slices.Clone(data)
		damaged[i] = 0xff
		_, _ = decode(damaged)
	}
}

// throughR returns a value as R would send it back.
func throughR(t *testing.T, sent any) value {
	t.Helper()
	v, err := decode(appendValue(slices.Clone(header), sent))
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestADocumentKeepsItsListsOfOne(t *testing.T) {
	const document = `{"states":["a"],"transitions":[{"from":"healthy","to":"a","rate":{"by_age":{"50":0.2,"0":0.1}}}],"utility":1}`
	sent, err := fromJSON([]byte(document))
	if err != nil {
		t.Fatal(err)
	}
	if back, err := toJSON[model.Disease](throughR(t, sent)); string(back) != document {
		t.Errorf("it came back as %s, %v", back, err)
	}
}

func TestAnAuthorsSlipsAreNamed(t *testing.T) {
	for want, disease := range map[string]*record{
		"survival$hazrd: there is no such element; there are clock, fatal, hazard": fields("survival", fields("hazrd", 1.0)),
		"states must be one text":          fields("states", 1.0),
		"stages must be a list with names": fields("stages", 1.0),
		"utility is NA or infinite":        fields("utility", math.NaN()),
	} {
		if _, err := toJSON[model.Disease](throughR(t, disease)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTheHelpersKnowEveryTally(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile("../../../../" + path)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	tallies := regexp.MustCompile(`Tally = (".+")`).FindAllStringSubmatch(read("core/model/ledger.go"), -1)
	if len(tallies) == 0 {
		t.Fatal("no tallies are declared there")
	}
	for _, helper := range []string{"sdk/r/R/ledger.R", "sdk/python/sojourn/values.py"} {
		for _, tally := range tallies {
			if !strings.Contains(read(helper), tally[1]) {
				t.Errorf("%s lacks %s", helper, tally[1])
			}
		}
	}
}

func TestACourseHasItsStatesInOrderUpToItsFirstEnding(t *testing.T) {
	never := math.Inf(1)
	answer := throughR(t, fields(
		"rows", []int32{2, 3, 5},
		"states", []int32{2, 1},
		"entries", []float64{55, 120, 70, 50, never, 60},
		"ends", []float64{58, never, 80, never, never, 65, never, never, never},
	))
	var got model.Courses
	if err := addCourses(&got, model.Batch{First: 100, Count: 5}, 100, answer); err != nil {
		t.Fatal(err)
	}
	want := model.Courses{
		Woman:    []uint64{101, 104},
		Steps:    []uint32{2, 1},
		Ending:   []model.Ending{model.EndsInDiagnosis, model.EndsInDeath},
		EndAge:   []float64{58, 65},
		State:    []uint32{0, 1, 0},
		EntryAge: []float64{50, 55, 60},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
