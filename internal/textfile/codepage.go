package textfile

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
)

// CodePage names the code page that data is most likely in: "shift_jis", "euc-jp" or "windows-1252".
// It is empty for Unicode. No file declares its code page, but all of them agree on ASCII,
// so a wrong one spoils names and never digits.
func CodePage(data []byte) string {
	switch {
	case unicodeForm(data) != nil:
		return ""
	case hasShiftJISPair(data) && decodeWhole(japanese.ShiftJIS, data) != nil:
		return "shift_jis"
	case japaneseWord.Match(decodeWhole(japanese.EUCJP, data)):
		return "euc-jp"
	}
	return "windows-1252"
}

var japaneseWord = regexp.MustCompile(`[\p{Han}\p{Hiragana}\p{Katakana}]{2}`)

// decodeWhole returns nil unless every byte of data has a meaning in enc.
func decodeWhole(enc encoding.Encoding, data []byte) []byte {
	text, err := enc.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil
	}
	return text
}

// hasShiftJISPair looks for what Western text lacks. There, the bytes that start kana and common kanji are
// quotes and dashes, which stand alone between ASCII: so it seeks one with a high second byte, or two in a row.
func hasShiftJISPair(data []byte) bool {
	lead := func(i int) bool { return i < len(data) && data[i] >= 0x81 && data[i] <= 0x98 }
	for i := range len(data) - 1 {
		if lead(i) && (data[i+1] >= 0x80 || data[i+1] >= 0x40 && lead(i+2)) {
			return true
		}
	}
	return false
}
