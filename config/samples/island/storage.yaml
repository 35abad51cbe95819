# Efficient, but each MWh wears it.
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: island-lithium
  labels: {market: island}
spec:
  capacityMWh: 160
  minEnergyMWh: 16
  initialEnergyMWh: 60
  finalEnergyMWh: 60
  maxChargeMW: 40
  maxDischargeMW: 40
  chargeEfficiency: 0.95
  dischargeEfficiency: 0.95
  cost:
    perMWhDischarged: 14
    deviation: {linear: 1, quadratic: 0.1}
  riskBounds: {shortage: 0.01, surplus: 0.02, energy: 0.01}
---
# Large and lossy. It starts half full, and must end so.
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: island-pumped-hydro
  labels: {market: island}
spec:
  capacityMWh: 600
  finalEnergyMWh: 300
  maxChargeMW: 55
  maxDischargeMW: 65
  chargeEfficiency: 0.85
  dischargeEfficiency: 0.9
  cost: {quadratic: 0.04, perMWhDischarged: 2}
  riskBounds: {shortage: 0.01, surplus: 0.02, energy: 0.05}
