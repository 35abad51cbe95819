# Three hours of rising load. Nothing binds in the first, the line binds in the second, and the cable too in the third.
apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata:
  name: coast
spec:
  providers:
    selector:
      matchLabels: {market: coast}
    expected: 3
  grid:
    selector:
      matchLabels: {market: coast}
    expected: 1
  loads:
    selector:
      matchLabels: {market: coast}
    expected: 2
    correlation: 0.3
  startTime: "2026-01-15T16:00:00Z"
