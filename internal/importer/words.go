package importer

import (
	"regexp"
	"strings"
	"unicode"
)

var (
	hump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	// UTC may start or end any word. Other zones are told from the ends of ordinary words by a word for time.
	joinedZones = []*regexp.Regexp{
		regexp.MustCompile(`(?i)(\pL)(utc)(\PL|$)`),
		regexp.MustCompile(`(?i)((?:^|\PL)(?:utc|gmt))(\pL)()`),
		regexp.MustCompile(`(?i)(time|stamp|date|hour|zeit|start|end|ending|beginning|interval|period|ts|dt)` +
			`(gmt|cest|cet|eet|[ecmp]pt)(\PL|$)`),
		regexp.MustCompile(`(?i)(time|stamp|date|hour)([ecmpbij]st)(\PL|$)`),
	}
)

// Unjoin puts spaces between the words of a heading such as netLoad or DATETIMEUTC.
func Unjoin(heading string) string {
	heading = hump.ReplaceAllString(heading, "$1 $2")
	for _, joined := range joinedZones {
		heading = joined.ReplaceAllString(heading, "$1 $2$3")
	}
	return heading
}

// Words splits a text at all that is no letter or digit, and puts it in lower case.
func Words(text string) []string {
	parts := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.FieldsFunc(strings.ToLower(text), parts)
}
