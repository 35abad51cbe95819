# As in the paper: no bound on running empty.
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: study-battery-1
  labels: {market: study, energy: unbounded}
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
  name: study-battery-2
  labels: {market: study, energy: unbounded}
spec:
  capacityMWh: 1500
  initialEnergyMWh: 0
  maxChargeMW: 100
  maxDischargeMW: 100
  cost:
    quadratic: 0.2
    deviation: {quadratic: 0.2}
  riskBounds: {shortage: 0.01, energy: 1}
---
# The same two, with a bound on running empty.
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: study-bounded-battery-1
  labels: {market: study, energy: bounded}
spec:
  capacityMWh: 1500
  initialEnergyMWh: 0
  maxChargeMW: 100
  maxDischargeMW: 100
  cost:
    quadratic: 0.1
    deviation: {quadratic: 0.1}
  riskBounds: {shortage: 0.01, energy: 0.01}
---
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: study-bounded-battery-2
  labels: {market: study, energy: bounded}
spec:
  capacityMWh: 1500
  initialEnergyMWh: 0
  maxChargeMW: 100
  maxDischargeMW: 100
  cost:
    quadratic: 0.2
    deviation: {quadratic: 0.2}
  riskBounds: {shortage: 0.01, energy: 0.01}
