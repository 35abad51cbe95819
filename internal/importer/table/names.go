package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Match returns the columns that a name fits best. Case, spacing and punctuation do not count.
// Failing a whole name, it tries the part before any bracket, then how the name begins, then the column's number.
func (t *Table) Match(name string) []int {
	name = clean(name)
	want := key(name)
	for _, fits := range []func(Column) bool{
		func(c Column) bool { return strings.EqualFold(c.Name, name) },
		func(c Column) bool { return key(c.Name) == want || key(c.Heading()) == want },
		func(c Column) bool {
			return slices.ContainsFunc(c.Labels, func(l string) bool { return key(beforeBracket(l)) == want })
		},
		func(c Column) bool { return key(c.Name) == key(beforeBracket(name)) && sameUnit(c.Heading(), name) },
		func(c Column) bool { return startsWithWords(c.Name, name) || startsWithWords(c.Heading(), name) },
	} {
		var found []int
		for i, c := range t.Columns {
			if want != "" && fits(c) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(t.Columns) {
		return []int{n - 1}
	}
	return nil
}

// Same reports whether a cell is the given value, whatever its case and spacing, or the spelling of its number.
func Same(cell, value string) bool {
	if value = clean(value); strings.EqualFold(cell, value) {
		return true
	}
	x, errX := strconv.ParseFloat(cell, 64)
	y, errY := strconv.ParseFloat(value, 64)
	return errX == nil && errY == nil && x == y
}

func isSeparator(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

func key(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), isSeparator), "")
}

func beforeBracket(text string) string {
	if i := strings.IndexAny(text, "(["); i > 0 {
		return text[:i]
	}
	return text
}

var hump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)

// words splits a heading in lower case, also where camelCase starts a word.
func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(hump.ReplaceAllString(text, "$1 $2")), isSeparator)
}

func startsWithWords(text, start string) bool {
	have, want := "", key(start)
	for _, word := range words(text) {
		if have += word; have == want {
			return true
		}
	}
	return false
}

func join(cells []string) string { return strings.Join(strings.Fields(strings.Join(cells, " ")), " ") }

// Words is a list of words with spaces between them. One that starts with * may end a longer word, as in "deliverydate".
type Words string

// The words that head a date, and those that head any time.
const (
	dateWords Words = "*date *datum day operday opday dt fecha data dato tag jour dia año year yr jahr month mo monat mes 日付 年月日 年 月 日 날짜"
	TimeWords Words = dateWords + " *time *timestamp ts *zeit *zeitstempel *hour hours hr he *hourending heure heures hora ora stunde uur" +
		" godz godzina hodina saat timme tunti час 시간" +
		" *period periodo interval sp mtu utc gmt epoch minute 時刻 時間 時 時間帯 時刻コード コマ"
)

// Says reports whether the column's heading has one of the words.
func (c Column) Says(list Words) bool {
	return slices.ContainsFunc(words(c.Heading()), func(word string) bool {
		for want := range strings.FieldsSeq(string(list)) {
			if end, ok := strings.CutPrefix(want, "*"); word == want || ok && strings.HasSuffix(word, end) {
				return true
			}
		}
		return false
	})
}

// Is reports whether the column's whole name is one of the words.
func (c Column) Is(list Words) bool {
	return slices.Contains(strings.Fields(string(list)), key(c.Name))
}
