apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: offshore
spec:
  capacityMW: 300
  availableMW: [250, 255, 260, 260, 250, 240, 225, 210, 195, 185, 180, 175, 175, 180, 185, 190, 195, 205, 215, 225, 235, 240, 245, 250]
  cost:
    marginalCost: 1
    deviation: {linear: 30}
  riskBounds: {surplus: 0.01}
  provider: {pool: fleet}
