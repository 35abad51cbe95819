package manifest

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/validation/field"
)

var (
	wrongType = regexp.MustCompile(`must be of type ([\w,]+)`)
	// These are numbers that YAML has read as one text.
	severalNumbers = regexp.MustCompile(`^[-+]?[\d.][-+\d.eE]*(?:(?:[;,]?\s+|;)[-+]?[\d.][-+\d.eE]*)+[;,]?$`)
	thousands      = regexp.MustCompile(`^\d{1,3} 000$|^\d \d{3}(?:\.\d+)?$`)
	// This is how pandas, Python and spreadsheets print a time.
	looseTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d(?:\.\d+)?)?)?` +
		` ?(Z|UTC|([-+]\d\d):?(\d\d)?)?$`)
	notInName = regexp.MustCompile(`[^a-z0-9]+`)
)

// reword mends the API server's messages, which repeat the field's path, give a type's name as the value, and often
// state a rule where a remedy would help more. fields are those of the object.
func reword(err *field.Error, fields map[string]any) string {
	value := valueAt(fields, err.Field)
	text, _ := value.(string)
	message := strings.Replace(err.Error(), err.Field+" in body ", "", 1)
	switch m := wrongType.FindStringSubmatch(err.Detail); {
	case m != nil:
		if remedy := typeRemedy(m[1], value, err.Field); remedy != "" {
			return err.Field + ": " + remedy
		}
	case err.Type == field.ErrorTypeTooMany:
		return message + ": shorten the list"
	case strings.Contains(err.Detail, "RFC 1123"):
		return fmt.Sprintf("%s: Invalid value: %q: %s", err.Field, text, nameRemedy(text))
	case strings.Contains(err.Detail, "should match '^[a-z"):
		return message + ": " + nameRemedy(text)
	case strings.Contains(err.Detail, `should match '^[^\x00`):
		return fmt.Sprintf("%s: Invalid value: %q: give a name, on one line and with no tab", err.Field, text)
	case err.Field == "spec.startTime" && looseTime.MatchString(text):
		return fmt.Sprintf("%s: Invalid value: %q: %s", err.Field, text, timeRemedy(text, err.Detail))
	}
	return message
}

func nameRemedy(text string) string {
	name := strings.Trim(notInName.ReplaceAllString(strings.ToLower(text), "-"), "-")
	name = strings.TrimRight(name[:min(len(name), validation.DNS1123LabelMaxLength)], "-")
	return "use lowercase letters, digits and dashes, such as " + cmp.Or(name, "gas-1")
}

func typeRemedy(want string, value any, path string) string {
	text, isText := value.(string)
	_, isWhole := value.(int64)
	_, isFraction := value.(float64)
	switch isSeveral := severalNumbers.MatchString(text) && !thousands.MatchString(text); {
	case want == intOrString:
		return "must be text or a whole number: put quotes around a name that looks like a fraction, yes or no"
	case isSeveral && (want == "array" || strings.HasSuffix(path, "]")):
		const shown = 3
		numbers := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",; \t\n", r) })
		if len(numbers) > shown {
			numbers = append(numbers[:shown], "…")
		}
		return "is read as one text: write a list in brackets, with commas between its numbers, as in [" +
			strings.Join(numbers, ", ") + "]"
	case isText && (want == "number" || want == "integer"):
		return "must be of type " + want + ", not text: write it without quotes, a unit or a comma"
	case want != "array" || !isWhole && !isFraction && !isText:
		return ""
	case strings.HasSuffix(path, ".polynomial"):
		return "must be of type array: list the coefficients from the constant up or, for one price per MWh, use marginalCost"
	case !strings.HasSuffix(path, "MW") && !strings.HasSuffix(path, "MWh"):
		return "must be of type array: put its items in brackets, with commas between them"
	case isText:
		return "must be of type array: give a list with one number for each step, as in [5, 5, 5]"
	}
	return fmt.Sprintf("must be of type array: give a list with one number for each step, as in [%v, %[1]v, %[1]v]", value)
}

func timeRemedy(text, rule string) string {
	m := looseTime.FindStringSubmatch(text)
	mended := m[1] + "T" + cmp.Or(m[2], "00:00") + cmp.Or(m[3], ":00")
	switch {
	case m[4] == "":
		return fmt.Sprintf("give the time with an offset: write %sZ for UTC, or such as %[1]s+01:00", mended)
	case m[5] != "":
		mended += m[5] + ":" + cmp.Or(m[6], "00")
	default:
		mended += "Z"
	}
	if mended == text { // It has the form, and is no time.
		return rule
	}
	return "write " + mended + ", with a T between the date and the time"
}

// valueAt follows a path such as spec.cost.points[2].mw.
func valueAt(value any, path string) any {
	for _, step := range pathSteps(path) {
		fields, _ := value.(map[string]any)
		items, _ := value.([]any)
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(items) {
			value = items[i]
		} else {
			value = fields[step]
		}
	}
	return value
}
