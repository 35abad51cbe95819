# Four hours of storage. It starts the day empty.
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: battery
  labels: {market: tutorial, fuel: battery}
spec:
  capacityMWh: 200
  maxChargeMW: 50
  maxDischargeMW: 50
  initialEnergyMWh: 0
  finalEnergyMWh: 0
  chargeEfficiency: 0.9
  cost: {perMWhDischarged: 5}
