package sprague2023

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"

	"github.com/sojourn/sojourn/core/model"
)

// assignFolds takes the screens' own folds if there are as many as are asked
// for, and else assigns the women to folds at random.
func (f *fit) assignFolds() error {
	if f.Folds == 0 {
		return nil
	}
	women := f.Screens.Column(womanColumn)
	given := f.Screens.Column(foldColumn)
	if given != nil && len(given.Levels) == f.Folds {
		f.note("The folds are those of the column fold.")
		f.fold = givenFolds(given)
		return checkOneFoldEach(women, given)
	}

	if given != nil {
		f.warn("the column fold has %d folds, not %d, so the women are dealt into new ones", len(given.Levels), f.Folds)
	}
	if women == nil {
		f.warn("the screens have no woman_id, so one woman's screens may be in different folds, " +
			"which flatters the cross-validation")
		women = rowsAsWomen(f.Screens.Rows())
	}
	f.fold = randomFolds(women, f.Folds, f.seed)
	return nil
}

// givenFolds numbers the folds of a column from 0. Shorter names come first, so 9 precedes 10.
func givenFolds(given *model.Column) []uint8 {
	names := slices.SortedFunc(slices.Values(given.Levels), func(a, b string) int {
		return cmp.Or(len(a)-len(b), cmp.Compare(a, b))
	})
	folds := make([]uint8, given.Len())
	for row := range folds {
		folds[row] = uint8(slices.Index(names, given.Label(row)))
	}
	return folds
}

// checkOneFoldEach refuses a woman whose screens are in several folds. women may be nil.
func checkOneFoldEach(women, folds *model.Column) error {
	if women == nil {
		return nil
	}
	firstRow := slices.Repeat([]int{-1}, len(women.Levels))
	for row, woman := range women.Codes {
		if firstRow[woman] < 0 {
			firstRow[woman] = row
		}
		if first := firstRow[woman]; folds.Codes[first] != folds.Codes[row] {
			return rowMistake("screens", row,
				fmt.Sprintf("woman %s is in folds %s and %s", women.Label(row), folds.Label(first), folds.Label(row)),
				"keep each woman in one fold, or remove the column fold")
		}
	}
	return nil
}

// rowsAsWomen returns a column of identifiers in which each row is a woman of her own.
func rowsAsWomen(rows int) *model.Column {
	women := &model.Column{}
	for row := range rows {
		women.Codes = append(women.Codes, int32(row))
		women.Levels = append(women.Levels, strconv.Itoa(row))
	}
	return women
}

// randomFolds puts the women in a random order, and assigns them to the folds in
// turn. A woman's random key comes from her identifier, so the order of the rows
// does not matter. It returns the fold of each row.
func randomFolds(women *model.Column, folds int, seed uint64) []uint8 {
	stream := model.NewStream(seed, "folds")
	keys := make([]uint64, len(women.Levels))
	order := make([]int32, len(women.Levels))
	for woman, id := range women.Levels {
		hash := fnv.New64a()
		hash.Write([]byte(id))
		keys[woman] = stream.Bits(hash.Sum64())
		order[woman] = int32(woman)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(keys[a], keys[b]) })

	foldOfWoman := make([]uint8, len(order))
	for rank, woman := range order {
		foldOfWoman[woman] = uint8(rank % folds)
	}
	return selectRows(foldOfWoman, women.Codes)
}
