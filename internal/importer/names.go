package importer

import (
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
	"k8s.io/apimachinery/pkg/util/validation"
)

const longestName = validation.DNS1123LabelMaxLength

var (
	accents = regexp.MustCompile(`\pM`)
	invalid = regexp.MustCompile(`[^a-z0-9]+`)
)

// Name makes text a valid name for a resource and value for a label. It is empty where nothing of the text can stay.
func Name(text string) string { return withSuffix(text, "") }

// withSuffix is Name, shortened as far as the suffix needs.
func withSuffix(text, suffix string) string {
	text = accents.ReplaceAllString(norm.NFKD.String(text), "")
	name := strings.Trim(invalid.ReplaceAllString(strings.ToLower(text), "-"), "-")
	return strings.TrimRight(name[:min(len(name), longestName-len(suffix))], "-") + suffix
}

// uniqueNames names each unit after its fleet, so that fleets can share a namespace.
// Of units whose names come out alike, the later ones get a number that no other unit has.
func uniqueNames(fleet string, units []string) []string {
	const longestPrefix = 40
	fleet = fleet[:min(len(fleet), longestPrefix)]
	names, owner := make([]string, len(units)), map[string]int{}
	for i, unit := range units {
		if Name(unit) == "" {
			unit = strconv.Itoa(i + 1)
		}
		names[i] = Name(fleet + "-" + unit)
		if _, taken := owner[names[i]]; !taken {
			owner[names[i]] = i
		}
	}
	copies := map[string]int{}
	for i, name := range names {
		for owner[names[i]] != i {
			copies[name]++
			names[i] = withSuffix(name, "-"+strconv.Itoa(copies[name]+1))
			if _, taken := owner[names[i]]; !taken {
				owner[names[i]] = i
			}
		}
	}
	return names
}
