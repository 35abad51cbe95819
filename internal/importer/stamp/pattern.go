package stamp

import (
	"regexp"
	"sync"
)

// pattern is a regular expression that tells no digit from another. A file spells its millions of times in a few
// shapes, such as 0000-00-00, so the pattern matches each shape once and remembers where its groups lie.
type pattern struct {
	expression *regexp.Regexp
	mutex      sync.Mutex
	byShape    map[string][]int
}

// groups holds the whole match, and then its groups.
type groups [7]string

func newPattern(expression string) *pattern {
	return &pattern{expression: regexp.MustCompile(expression), byShape: map[string][]int{}}
}

func (p *pattern) find(text string) (m groups, ok bool) {
	at := p.positions(text)
	for i := 0; i < len(at); i += 2 {
		if at[i] >= 0 {
			m[i/2] = text[at[i]:at[i+1]]
		}
	}
	return m, at != nil
}

func (p *pattern) positions(text string) []int {
	if len(text) > longestStamp {
		return nil
	}
	var buffer [longestStamp]byte
	shape := buffer[:copy(buffer[:], text)]
	for i, c := range shape {
		if isDigit(c) {
			shape[i] = '0'
		}
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	at, known := p.byShape[string(shape)]
	if !known {
		const mostShapes = 1000
		if len(p.byShape) == mostShapes {
			clear(p.byShape)
		}
		at = p.expression.FindStringSubmatchIndex(text)
		p.byShape[string(shape)] = at
	}
	return at
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
