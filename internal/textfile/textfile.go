// Package textfile turns a file, however an editor, a shell or a spreadsheet saved it, into UTF-8 with LF line ends.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the size of the largest file that ReadAll reads.
const MaxBytes = 256 << 20

// ReadAll reads r to its end, and refuses more than MaxBytes.
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if err == nil && len(data) > MaxBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB: split it", MaxBytes>>20)
	}
	return data, err
}

// Decode returns the text of a file in UTF-8, UTF-16, UTF-32, or the code page that CodePage names.
// The text has no byte-order mark, and every line ends in LF.
func Decode(data []byte) (string, error) { return DecodeAs(data, "") }

// DecodeAs is Decode for a file whose code page is known by a name such as "windows-1250" or "gbk".
// An empty name is found from the data, and a file in Unicode needs none.
func DecodeAs(data []byte, codePage string) (string, error) {
	if err := refuseContainer(data); err != nil {
		return "", err
	}
	if codePage == "" {
		codePage = CodePage(data)
	}
	enc, err := htmlindex.Get(codePage)
	if err != nil && codePage != "" {
		return "", fmt.Errorf("%q is not a known encoding: use a name such as windows-1250, shift_jis or gbk", codePage)
	}
	if found := unicodeForm(data); found != nil {
		enc = found
	}
	if enc != unicode.UTF8 || !utf8.Valid(data) {
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("decoding the text: %w", err)
		}
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end-of-file mark of DOS
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("the file is not text: save it as UTF-8")
	}
	const mark = "\ufeff" // Joining two files leaves one past the start.
	return strings.ReplaceAll(withLineFeeds(bytes.TrimPrefix(data, []byte(mark))), mark, ""), nil
}

// withLineFeeds ends in LF each line that ends in CR, CR LF or CR CR LF.
func withLineFeeds(data []byte) string {
	var text strings.Builder
	text.Grow(len(data))
	for {
		line, rest, found := bytes.Cut(data, []byte("\r"))
		text.Write(line)
		if !found {
			return text.String()
		}
		if data = rest; bytes.HasPrefix(rest, []byte("\r\n")) {
			data = rest[1:]
		} else if !bytes.HasPrefix(rest, []byte("\n")) {
			text.WriteByte('\n')
		}
	}
}

// unicodeForm returns the form of Unicode that data is in, or nil.
func unicodeForm(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), mostlyZero(data, 1) && !mostlyZero(data, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), mostlyZero(data, 0) && !mostlyZero(data, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xef\xbb\xbf"), utf8.Valid(data):
		return unicode.UTF8
	}
	return nil
}

// mostlyZero reports whether most bytes of the given parity are 0, as the high bytes of ASCII in UTF-16 are.
func mostlyZero(data []byte, parity int) bool {
	data = data[:min(len(data), 4096)]
	zeros := 0
	for i := parity; i < len(data); i += 2 {
		if data[i] == 0 {
			zeros++
		}
	}
	return 4*zeros > len(data)
}

// refuseContainer names the files that people most often mistake for text.
func refuseContainer(data []byte) error {
	for _, kind := range []struct{ mark, advice string }{
		{"PK\x03\x04", "a workbook or a zip archive: save the sheet as CSV, or unpack it"},
		{"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook: save it as .xlsx with no password, or the sheet as CSV"},
		{"\x1f\x8b", "compressed with gzip: unpack it"},
		{"MATLAB 5.0", "a binary MAT-file: write it as a .m file with savecase"},
	} {
		if bytes.HasPrefix(data, []byte(kind.mark)) {
			return errors.New("the file is " + kind.advice)
		}
	}
	return nil
}
