package growth

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sojourn/sojourn/core/model"
)

// The laws of growth.
const (
	logisticLaw    = "logistic"
	exponentialLaw = "exponential"
)

// A law says how tumours grow. All follow one curve, each at a pace of its own.
type law interface {
	// timeTo returns the years from onset to a diameter, at a pace of 1.
	timeTo(diameter float64) float64
	// draw returns a woman's pace, which multiplies those years, and her tumour's diameter at symptoms.
	draw(random *streams, woman uint64) (pace, diameter float64)
}

type streams struct{ symptoms, pace, size model.Stream }

func newStreams(seed uint64) *streams {
	return &streams{symptoms: model.NewStream(seed, "symptoms"), pace: model.NewStream(seed, "pace"), size: model.NewStream(seed, "size")}
}

type logisticParams struct {
	LogRateMean     *float64 `json:"log_rate_mean" range:"[-5,10]" doc:"Logistic: the mean of ln κ, with κ the growth rate per year. Published: 1.07."`
	LogRateVariance *float64 `json:"log_rate_variance" range:"[0,10]" doc:"Logistic: the variance of ln κ. Published: 1.31."`
	MaxDiameter     *float64 `json:"max_diameter" range:"[20,1000]" unit:"mm" doc:"Logistic: the diameter at which growth ends. Published: 128."`
	Power           *float64 `json:"power" range:"[0.01,4]" doc:"Logistic: the exponent of the volume in the brake on growth. Published: 0.25."`
	DoublingsMean   *float64 `json:"doublings_mean" range:"[0,20]" doc:"Logistic: the mean number of doublings of the diameter from onset to symptoms. Published: 6.5."`
	DoublingsSD     *float64 `json:"doublings_sd" range:"[0,10]" doc:"Logistic: their standard deviation. Published: 0.535."`
}

// logistic is the law of Weedon-Fekjær et al. (2008), with the size at symptoms of MANC-RISK-SCREEN:
//
//	d(t) = max × (1 + ((max/onset)^(3 power) - 1) × exp(-power κ t))^(-1/(3 power))
//
// The pace is 1/κ.
type logistic struct {
	onset, largest, power      float64
	logRateMean, logRateSD     float64
	doublingsMean, doublingsSD float64
}

func newLogistic(p logisticParams, onset float64) logistic {
	return logistic{
		onset:         onset,
		largest:       or(p.MaxDiameter, 128),
		power:         or(p.Power, 0.25),
		logRateMean:   or(p.LogRateMean, 1.07),
		logRateSD:     math.Sqrt(or(p.LogRateVariance, 1.31)),
		doublingsMean: or(p.DoublingsMean, 6.5),
		doublingsSD:   or(p.DoublingsSD, 0.535),
	}
}

func (l logistic) timeTo(diameter float64) float64 {
	room := func(d float64) float64 { return math.Expm1(3 * l.power * math.Log(l.largest/d)) }
	return math.Log(room(l.onset)/room(diameter)) / l.power
}

func (l logistic) draw(random *streams, woman uint64) (pace, diameter float64) {
	logRate := l.logRateMean + l.logRateSD*mathext.NormalQuantile(random.pace.Uniform(woman))
	doublings := l.doublingsMean + l.doublingsSD*mathext.NormalQuantile(random.size.Uniform(woman))
	// No tumour reaches the largest diameter, so symptoms come 1 mm short of it at the latest.
	return math.Exp(-logRate), min(l.onset*math.Exp2(max(0, doublings)), l.largest-1)
}

type exponentialParams struct {
	InverseRateMean  *float64 `json:"inverse_rate_mean" range:"[0.001,100]" unit:"years" doc:"Exponential: the mean of r, the time in which the volume grows e-fold. Published: 1."`
	InverseRateShape *float64 `json:"inverse_rate_shape" range:"[0.2,1000]" doc:"Exponential: the shape of r's gamma distribution. Published: 1.385."`
	LogSymptomHazard *float64 `json:"log_symptom_hazard" range:"[-20,5]" doc:"Exponential: ln η, with η the hazard of symptoms per mm³ and year. Published: -8.268."`
}

// exponential is the law of Syriopoulou et al. (2021). The pace is r, and the hazard of symptoms is ηV:
//
//	d(t) = onset × exp(t / 3r)        V at symptoms = V(0) + E / (η r), with E a unit exponential
type exponential struct{ onset, shape, mean, hazard float64 }

func newExponential(p exponentialParams, onset float64) exponential {
	return exponential{
		onset:  onset,
		shape:  or(p.InverseRateShape, 1.385),
		mean:   or(p.InverseRateMean, 1),
		hazard: math.Exp(or(p.LogSymptomHazard, -8.268)),
	}
}

func (e exponential) timeTo(diameter float64) float64 { return 3 * math.Log(diameter/e.onset) }

func (e exponential) draw(random *streams, woman uint64) (pace, diameter float64) {
	const quickest = 1e-9
	pace = max(quickest, distuv.Gamma{Alpha: e.shape, Beta: e.shape / e.mean, Src: &source{stream: random.pace.Occasion(woman)}}.Rand())
	growth := random.size.Exponential(woman) / (e.hazard * pace)
	return pace, math.Cbrt(e.onset*e.onset*e.onset + 6/math.Pi*growth)
}

// A source gives gonum as many numbers as it needs for one woman.
type source struct {
	stream model.Stream
	used   uint64
}

func (s *source) Uint64() uint64 {
	s.used++
	return s.stream.Bits(s.used)
}
