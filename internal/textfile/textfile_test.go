package textfile

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func encode(t *testing.T, enc encoding.Encoding, text string) []byte {
	t.Helper()
	data, err := enc.NewEncoder().Bytes([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestDecodeFindsTheEncoding(t *testing.T) {
	const western, eastern = "Prévision d’hier;Größe – Auflösung\n1;2\n", "DATE,TIME,当日実績(万kW)\n1,2,3\n"
	for name, c := range map[string]struct {
		enc  encoding.Encoding
		text string
	}{
		"UTF-8":                 {unicode.UTF8, eastern},
		"UTF-8 with a mark":     {unicode.UTF8BOM, eastern},
		"UTF-16LE":              {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), eastern},
		"UTF-16BE":              {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), eastern},
		"UTF-16LE with no mark": {unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "a,b\n"},
		"UTF-16BE with no mark": {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), western},
		"UTF-32LE":              {utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), eastern},
		"Windows-1252":          {charmap.Windows1252, western},
		"French, valid as JIS":  {charmap.Windows1252, "Prévision d’hier\n"},
		"German, valid as EUC":  {charmap.Windows1252, "Größe\n"},
		"Shift JIS":             {japanese.ShiftJIS, eastern},
		"one kanji":             {japanese.ShiftJIS, "Load(万kW)\n"},
		"EUC-JP":                {japanese.EUCJP, eastern},
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			got, err := Decode(encode(t, c.enc, strings.ReplaceAll(c.text, "\n", lineEnd)))
			if got != c.text || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestDecodeAs(t *testing.T) {
	const text = "Потребление, МВт\n"
	if got, err := DecodeAs(encode(t, charmap.Windows1251, text), "windows-1251"); got != text || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := DecodeAs([]byte(text), "morse"); err == nil {
		t.Error("an unknown encoding was accepted")
	}
}

func TestDecodeNamesWhatIsNotText(t *testing.T) {
	for data, want := range map[string]string{"PK\x03\x04": "workbook", "\x1f\x8b\x08": "gzip", "\x7fELF\x00\x00\x01": "not text"} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00", "\x96\x9ckW", "\xe9t\xe9"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00\ufeff")) {
			t.Errorf("got %q", text)
		}
	})
}
