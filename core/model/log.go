package model

import "math"

// This is a table-driven logarithm (Tang 1990). It splits x into 2^k × z with z near 1.
// A table has 1/c and ln c for a c within 1/128 of z, and ln(z/c) is a short series. The
// error is below 1e-15 × max(1, |ln x|).
//
// Against math.Log it saves 14% to 33% of the time of drawing courses (BenchmarkCourses
// in sdk/staged), which is 3% to 7% of a whole microsimulation.
const (
	logBits = 7
	// logFloor is the bits of 0.6875, the least z.
	logFloor = 0x3fe6000000000000
)

var logTable = func() (table [1 << logBits]struct{ inverse, log float64 }) {
	for i := range table {
		low := math.Float64frombits(logFloor + uint64(i)<<(52-logBits))
		high := math.Float64frombits(logFloor + uint64(i+1)<<(52-logBits))
		table[i].inverse = 2 / (low + high)
		if low == 1 || high == 1 {
			table[i].inverse = 1 // so that the result keeps its sign near x = 1
		}
		table[i].log = -math.Log(table[i].inverse)
	}
	return table
}()

// negativeLog returns -ln x for a normal, positive x.
func negativeLog(x float64) float64 {
	bits := math.Float64bits(x)
	offset := bits - logFloor
	entry := &logTable[offset>>(52-logBits)%(1<<logBits)]
	k := float64(int64(offset) >> 52)
	z := math.Float64frombits(bits - offset&(0xfff<<52))

	// The series is that of ln(1 + r), up to r^7.
	r := z*entry.inverse - 1
	r2 := r * r
	series := r + r2*((-1.0/2+r*(1.0/3))+r2*((-1.0/4+r*(1.0/5))+r2*(-1.0/6+r*(1.0/7))))
	return -(k*math.Ln2 + entry.log + series)
}
