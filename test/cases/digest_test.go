package cases

import "testing"

// The manifests get the CRDs' defaults, so a default on a field that was added later would show here.
func TestDefaultedObjectsKeepTheirReleasedDigest(t *testing.T) {
	const released = "594e45c9d5308d782021961a42e721d1"
	digest := func(ofGenerator, ofCost, ofBounds, ofBattery, ofHorizon string) string {
		return cleared(t,
			generator("g", "capacityMW: 200, minOutputMW: 5, availableMW: [200, 190], initialOutputMW: 90, ramp: {upMWPerHour: 50}, "+
				"cost: {polynomial: [0, 10], %s}, riskBounds: {surplus: 0.1, %s}, %s", ofCost, ofBounds, ofGenerator),
			battery("b", "capacityMWh: 40, maxChargeMW: 10, maxDischargeMW: 10, %s", ofBattery),
			marketRun("netLoad: {meanMW: [100, 110], stdDevMW: [5, 5]}, recedingHorizon: {%s}, monteCarlo: {trials: 2}", ofHorizon)).InputsDigest
	}
	if got := digest("", "", "", "", ""); got != released {
		t.Errorf("the digest is %s, and was released as %s", got, released)
	}
	for _, fields := range [][5]string{
		{0: "requiredMW: [6, 6]"}, {0: "sellsStdDev: true"}, {1: "adderPerMWh: [1, 1]"}, {2: "ramp: 0.1"},
		{3: "inflowMW: [1, 1]"}, {3: "lossPerHour: 0.01"}, {4: "redispatch: true"},
	} {
		if digest(fields[0], fields[1], fields[2], fields[3], fields[4]) == released {
			t.Errorf("%q left the digest as it was", fields)
		}
	}
}
