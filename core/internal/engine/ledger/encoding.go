package ledger

import (
	"encoding/binary"
	"errors"
	"math"
)

// A stored ledger is its length, then each run of zeros and the run of other
// numbers after it: two lengths, and those numbers. All are little-endian, the
// lengths in four bytes and the numbers in eight.

// maxLength is far above any ledger's, and keeps a damaged length from taking all memory.
const maxLength = 1 << 26

// MarshalBinary implements encoding.BinaryMarshaler, for saved work. It is several
// times quicker than gob's own way with a slice.
func (l Ledger) MarshalBinary() ([]byte, error) {
	data := binary.LittleEndian.AppendUint32(make([]byte, 0, 4*len(l)), uint32(len(l)))
	for len(l) > 0 {
		zeros := 0
		for zeros < len(l) && math.Float64bits(l[zeros]) == 0 {
			zeros++
		}
		end := zeros
		for end < len(l) && math.Float64bits(l[end]) != 0 {
			end++
		}
		data = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(data, uint32(zeros)), uint32(end-zeros))
		for _, v := range l[zeros:end] {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
		l = l[end:]
	}
	return data, nil
}

var errDamaged = errors.New("the stored ledger is damaged")

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (l *Ledger) UnmarshalBinary(data []byte) error {
	if len(data) < 4 || binary.LittleEndian.Uint32(data) > maxLength {
		return errDamaged
	}
	*l, data = make(Ledger, binary.LittleEndian.Uint32(data)), data[4:]
	for rest := *l; len(rest) > 0; {
		if len(data) < 8 {
			return errDamaged
		}
		zeros, others := uint64(binary.LittleEndian.Uint32(data)), uint64(binary.LittleEndian.Uint32(data[4:]))
		if data = data[8:]; zeros+others > uint64(len(rest)) || 8*others > uint64(len(data)) {
			return errDamaged
		}
		for i := range others {
			rest[zeros+i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
		rest, data = rest[zeros+others:], data[8*others:]
	}
	return nil
}
