package ledger

import (
	"slices"
	"testing"
)

func TestStoredLedgerComesBackWholeOrIsRefused(t *testing.T) {
	for _, l := range []Ledger{{0}, {1.5}, {0, 0, 2, -3, 0, 1e-300, 0}, {4, 5, 0, 0, 6}} {
		data, err := l.MarshalBinary()
		var back Ledger
		if err != nil || back.UnmarshalBinary(data) != nil || !slices.Equal(back, l) {
			t.Errorf("%v came back as %v (%v)", l, back, err)
		}
		for n := range len(data) {
			if back.UnmarshalBinary(data[:n]) == nil {
				t.Errorf("%v, cut to %d of %d bytes, was read", l, n, len(data))
			}
		}
	}
}
