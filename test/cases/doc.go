// Package cases tests Walras from manifests to status, against answers worked out without it.
package cases
