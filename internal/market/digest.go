package market

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// Digest identifies a provider's kind, name and defaulted spec.
func (p Provider) Digest() string {
	if p.Generator != nil {
		return digest(p.ID().String(), &p.Generator.Spec)
	}
	return digest(p.ID().String(), &p.Battery.Spec)
}

// InputsDigest identifies all that a run's result depends on. It leaves out suspend and providerTimeout,
// so that changing them costs neither a result nor a checkpoint.
func InputsDigest(run *v1alpha1.MarketRun, selected []Provider) string {
	spec := run.Spec
	spec.Suspend, spec.Clearing.ProviderTimeout = false, metav1.Duration{}
	providers := make([]string, len(selected))
	for i, p := range selected {
		providers[i] = p.Digest()
	}
	slices.Sort(providers)
	return digest(&spec, providers)
}

// digest hashes the JSON of typed values, which does not depend on how a manifest spelt them.
func digest(values ...any) string {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(values) // What was read from JSON can be written as JSON.
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
