# An invented weekday, with a morning peak, a dip for the sun and a higher peak in the evening.
apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata:
  name: commitment
spec:
  providers:
    selector:
      matchLabels: {market: commitment}
    expected: 5
  startTime: "2026-03-10T00:00:00Z"
  netLoad:
    meanMW: [280, 255, 240, 235, 245, 300, 420, 540, 560, 470, 370, 310, 290, 300, 350, 440, 560, 650, 680, 630, 550, 460, 370, 310]
    stdDevMW: [6, 6, 6, 6, 6, 8, 12, 16, 18, 20, 22, 22, 22, 22, 22, 20, 20, 20, 20, 18, 14, 10, 8, 6]
  priceLimits: {energyCap: 3000, energyFloor: -100, stdDevCap: 1500}
