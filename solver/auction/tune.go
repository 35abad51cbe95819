package auction

import "os"

var tTrace = os.Getenv("TRACE") != ""
