package matpower

import (
	"fmt"
	"iter"
	"regexp"
	"strings"
	"unicode"
)

// token is a word, a number, a quoted text, or one of = , ; and the brackets. A line's end is a ";".
type token struct {
	text string
	line int
	// at is its offset in the text.
	at int
}

// scan cuts MATLAB text into tokens, without its comments and line continuations. The text starts on a line.
func scan(text string, firstLine int) iter.Seq[token] {
	return func(yield func(token) bool) {
		blockComments, number, end := 0, firstLine-1, 0
		for line := range strings.Lines(text) {
			number, end = number+1, end+len(line)
			switch trimmed := strings.TrimSpace(line); {
			case trimmed == "%{":
				blockComments++
			case trimmed == "%}" && blockComments > 0:
				blockComments--
			case blockComments == 0 && !scanLine(line, number, end, yield):
				return
			}
		}
	}
}

func scanLine(line string, number, end int, yield func(token) bool) bool {
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if strings.HasPrefix(line, "...") {
			return true
		}
		if line == "" || line[0] == '%' || line[0] == '#' {
			return yield(token{";", number, end - len(line)})
		}
		n := tokenLength(line)
		if !yield(token{line[:n], number, end - len(line)}) {
			return false
		}
		line = line[n:]
	}
}

const longestToken = 4096

var quoted = regexp.MustCompile(`^(?:'(?:[^']|'')*'|"[^"]*")`)

// tokenLength measures a text's first token. A quote straight after a word or a bracket transposes, and is part of it.
func tokenLength(text string) int {
	if text[0] == '\'' || text[0] == '"' {
		return max(1, len(quoted.FindString(text[:min(len(text), longestToken)])))
	}
	n := strings.IndexAny(text[:min(len(text), longestToken)], " \t\n[](){}=,;%#")
	switch {
	case n == 0 && len(text) > 1 && text[1] == '\'' && strings.ContainsAny(text[:1], "])}"):
		return 2
	case n == 0:
		return 1
	case n < 0:
		n = min(len(text), longestToken)
	}
	if dots := strings.Index(text[:n], "..."); dots > 0 {
		return dots
	}
	return n
}

// statement is the text up to a comma or a semicolon outside brackets.
type statement struct {
	text string
	// head has its first tokens: all of them, unless it is as long as only a table is.
	head []token
	last token
}

func (s statement) line() int { return s.head[0].line }

const longestHead, maxStatements = 200, 100_000

// statements yields those of a text, or last an error.
func statements(text string) iter.Seq2[statement, error] {
	return func(yield func(statement, error) bool) {
		var s statement
		depth, count := 0, 0
		for t := range scan(text, 1) {
			switch t.text[0] {
			case '[', '(', '{':
				depth++
			case ']', ')', '}':
				depth = max(0, depth-1)
			}
			switch ends := depth == 0 && (t.text == ";" || t.text == ","); {
			case !ends:
				if s.last = t; len(s.head) < longestHead {
					s.head = append(s.head, t)
				}
			case s.head != nil && count == maxStatements:
				yield(s, fmt.Errorf("line %d passes the limit of %d statements: import what savecase writes", t.line, count))
				return
			case s.head != nil:
				if s.text = text[s.head[0].at:t.at]; !yield(s, nil) {
					return
				}
				s, count = statement{}, count+1
			}
		}
		if s.head != nil {
			yield(s, fmt.Errorf("line %d starts something that the file never closes: check that the file is whole", s.line()))
		}
	}
}
