package model

// A Stream gives each woman one random number, as a pure function of the seed,
// a purpose, an occasion and the woman. Results therefore do not depend on the
// order or the batches in which women are simulated.
//
// The number is output number `woman` of SplitMix64 (Steele, Lea and Flood
// 2014), started from a hash of the other three.
type Stream struct{ key uint64 }

// golden is SplitMix64's increment, 2^64 divided by the golden ratio.
const golden = 0x9e3779b97f4a7c15

// NewStream returns the stream for one purpose, such as "onset". Purposes that
// begin with "core/" belong to the engine.
func NewStream(seed uint64, purpose string) Stream {
	key := mix(seed + golden)
	for i := range len(purpose) {
		key = mix(key + golden + uint64(purpose[i]))
	}
	return Stream{key}
}

// Occasion returns an independent stream for the nth use of the same purpose.
func (s Stream) Occasion(n uint64) Stream {
	return Stream{mix(s.key ^ mix(n+golden))}
}

// Bits returns the woman's 64 random bits.
func (s Stream) Bits(woman uint64) uint64 { return mix(s.key + woman*golden) }

// Uniform returns the woman's number, strictly between 0 and 1.
func (s Stream) Uniform(woman uint64) float64 {
	return (float64(int64(s.Bits(woman)>>12)) + 0.5) * 0x1p-52
}

// Exponential returns -ln(Uniform), which has mean 1.
func (s Stream) Exponential(woman uint64) float64 { return negativeLog(s.Uniform(woman)) }

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
