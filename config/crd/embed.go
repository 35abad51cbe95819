// Package crd embeds the generated CustomResourceDefinitions, so that the walras command applies the cluster's rules.
package crd

import "embed"

// Files holds bases/GROUP_PLURAL.yaml for each kind.
//
//go:embed bases/*.yaml
var Files embed.FS
