package ledger

import (
	"encoding/binary"
	"errors"
	"math"
)

// A stored ledger is run-length encoded. It is its length, then for each run of
// zeros and the run of other numbers after it: their two lengths, and those
// numbers. All are little-endian, the lengths in four bytes and the numbers in eight.

// maxLength is far above any ledger's, and keeps a damaged length from taking all memory.
const maxLength = 1 << 26

// MarshalBinary implements encoding.BinaryMarshaler, for saved work.
func (l Ledger) MarshalBinary() ([]byte, error) {
	data := binary.LittleEndian.AppendUint32(make([]byte, 0, 4*len(l)), uint32(len(l)))
	for rest := l; len(rest) > 0; {
		zeros := 0
		for zeros < len(rest) && math.Float64bits(rest[zeros]) == 0 {
			zeros++
		}
		end := zeros
		for end < len(rest) && math.Float64bits(rest[end]) != 0 {
			end++
		}

		data = binary.LittleEndian.AppendUint32(data, uint32(zeros))
		data = binary.LittleEndian.AppendUint32(data, uint32(end-zeros))
		for _, v := range rest[zeros:end] {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
		rest = rest[end:]
	}
	return data, nil
}

var errDamaged = errors.New("the stored ledger is damaged")

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (l *Ledger) UnmarshalBinary(data []byte) error {
	if len(data) < 4 || binary.LittleEndian.Uint32(data) > maxLength {
		return errDamaged
	}
	*l = make(Ledger, binary.LittleEndian.Uint32(data))
	data = data[4:]

	for rest := *l; len(rest) > 0; {
		if len(data) < 8 {
			return errDamaged
		}
		zeros := uint64(binary.LittleEndian.Uint32(data))
		others := uint64(binary.LittleEndian.Uint32(data[4:]))
		data = data[8:]
		if zeros+others > uint64(len(rest)) || 8*others > uint64(len(data)) {
			return errDamaged
		}
		for i := range others {
			rest[zeros+i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
		rest = rest[zeros+others:]
		data = data[8*others:]
	}
	return nil
}
