# Baseload: cheap energy, dear to deviate.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: plant-1
  labels: {market: paper}
spec:
  capacityMW: 1500
  cost:
    polynomial: [0, 10, 0.1]
    deviation: {quadratic: 1000}
  riskBounds: {shortage: 0.01}
---
# Load-following.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: plant-2
  labels: {market: paper}
spec:
  capacityMW: 1500
  cost:
    polynomial: [0, 30, 0.3]
    deviation: {quadratic: 10}
  riskBounds: {shortage: 0.01}
---
# Peaking: dear energy, cheap to deviate.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: plant-3
  labels: {market: paper}
spec:
  capacityMW: 1500
  cost:
    polynomial: [0, 50, 0.5]
    deviation: {quadratic: 0.5}
  riskBounds: {shortage: 0.01}
