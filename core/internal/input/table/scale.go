package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A multiple is a scale that a header states, as thousands in "Cost (k€)".
type multiple struct {
	// words is how it is written. Times is 0 if that could mean more than one thing.
	words string
	times float64
}

const (
	currencyCodes = `eur|euros?|usd|gbp|chf|sek|nok|dkk|cad|aud|nzd|jpy|cny|rmb|inr|pln|czk|huf|krw|brl|mxn|zar|kr`
	currency      = `(?:(?:\b(?:us|ca|au|nz|[acr]))?\p{Sc}|` + currencyCodes + `)`
	// An abbreviation or a power of ten is a scale only in brackets, or beside a currency.
	letters  = `k|m|mm|mn|mil|mill|mln|mio|bn|bln|mld|mrd|md|tsd|ths|thous|b|t`
	tenPower = `1(?:[ ,.'’\x{a0}\x{202f}]?000)+s?|['’,]?000(?:[, ]000)*'?s?|100(?:[ ,.']?000)?s?|10[ ,.']?000s?|10 ?(?:\^|\*\*) ?-?\d+|10[²³⁴⁵⁶⁹]|1e[+-]?\d+`
	short    = `(` + letters + `|` + tenPower + `)\.?`
	edge     = `(?:^|$|[^\pL\d])`
)

var scalePatterns = []*regexp.Regexp{
	regexp.MustCompile(`(?i)` + edge + `(hundreds? (?:of )?thousands?|tens? (?:of )?thousands?|hundreds|thousands?|tausend|tusen|tusind|duizend|` +
		`milliers?|miles de \pL+|migliaia|lakhs?|crores?|\pL*(?:illi?[oó]n|iljo[eo]?n|illiard|iljard|ilion|illon)\pL*)` + edge),
	regexp.MustCompile(`(?i)` + edge + currency + `[ _]?` + short + edge),
	regexp.MustCompile(`(?i)` + edge + short + `[ _]?` + currency + edge),
	regexp.MustCompile(`(?i)[(\[,] ?(?:in |en |[x×*] ?)?` + short + `(?: \pL{3,}s)? ?[)\]]`),
	regexp.MustCompile(`(?i)(?:(?:^|[^\pL\d])(?:in|en)[ _]|(?:^|[^\pL\d])x ?|× ?)(` + tenPower + `|mio|mrd|tsd)` + edge),
	regexp.MustCompile(`(?i)(?:^|[ _])(['’]000s?|1?,?000s|10\^\d+)` + edge),
}

var scaleWords = map[string]float64{
	"hundreds": 100, "lakh": 1e5, "lakhs": 1e5, "crore": 1e7, "crores": 1e7,
	"k": 1e3, "thousand": 1e3, "thousands": 1e3, "tausend": 1e3, "tusen": 1e3, "tusind": 1e3, "duizend": 1e3,
	"millier": 1e3, "milliers": 1e3, "migliaia": 1e3, "tsd": 1e3, "ths": 1e3, "thous": 1e3,
	"million": 1e6, "millions": 1e6, "millionen": 1e6, "millones": 1e6, "milioni": 1e6, "miljoen": 1e6, "miljoner": 1e6,
	"millioner": 1e6, "mn": 1e6, "mln": 1e6, "mio": 1e6,
	"billion": 1e9, "billions": 1e9, "bn": 1e9, "bln": 1e9, "mrd": 1e9, "mld": 1e9, "milliard": 1e9, "milliards": 1e9, "milliarden": 1e9,
}

var (
	hasCurrency  = regexp.MustCompile(`(?i)\p{Sc}|` + edge + `[kmtb]?(?:` + currencyCodes + `)[km]?` + edge)
	powerOfTen   = regexp.MustCompile(`^(?:10 ?(?:\^|\*\*) ?|1e)([+-]?\d+)$`)
	superscripts = strings.NewReplacer("²", "^2", "³", "^3", "⁴", "^4", "⁵", "^5", "⁶", "^6", "⁹", "^9")
)

// multipleIn finds a scale in a header, other than the base of a rate.
func multipleIn(header string) (multiple, bool) {
	header = perUnit.ReplaceAllString(header, ")")
	for _, pattern := range scalePatterns {
		if m := pattern.FindStringSubmatch(header); m != nil {
			words := strings.ToLower(m[1])
			isLetter := len(words) <= 2 && scaleWords[words] == 0 && words != "m"
			if isLetter && !hasCurrency.MatchString(header) {
				continue // as in "size (mm)" or "S(t)"
			}
			return multiple{words: m[1], times: timesOf(words, hasCurrency.MatchString(header))}, true
		}
	}
	return multiple{}, false
}

func timesOf(words string, ofMoney bool) float64 {
	if m := powerOfTen.FindStringSubmatch(superscripts.Replace(words)); m != nil {
		power, _ := strconv.Atoi(m[1])
		if power < 1 || power > 12 {
			return 0 // with a negative power, writers differ over which way it applies
		}
		return math.Pow10(power)
	}
	switch {
	case strings.Contains(words, "00"):
		return math.Pow10(strings.Count(words, "0"))
	case words == "miles de millones":
		return 1e9
	case strings.HasPrefix(words, "miles de"):
		return 1e3
	case words == "m" && ofMoney:
		return 1e6
	default:
		return scaleWords[words]
	}
}
