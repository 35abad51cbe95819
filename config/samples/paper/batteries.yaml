# The paper puts no bound on running empty, hence energy: 1.
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: battery-1
  labels: {market: paper}
spec:
  capacityMWh: 1500
  initialEnergyMWh: 0
  maxChargeMW: 100
  maxDischargeMW: 100
  cost:
    quadratic: 0.1
    deviation: {quadratic: 0.1}
  riskBounds: {shortage: 0.01, energy: 1}
---
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: battery-2
  labels: {market: paper}
spec:
  capacityMWh: 1500
  initialEnergyMWh: 0
  maxChargeMW: 100
  maxDischargeMW: 100
  cost:
    quadratic: 0.2
    deviation: {quadratic: 0.2}
  riskBounds: {shortage: 0.01, energy: 1}
