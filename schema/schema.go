// Package schema fixes what Footfall stores: measurements, tags, batches, devices and subjects.
//
// Times are Unix nanoseconds, and intervals are half open. Results are in SI units, angles in degrees.
// The axis ap points forward, ml to the wearer's right and vertical up; a foot's origin is the back of its heel.
package schema

// The measurements that hold recorded data.
const (
	Insole = "insole"
	IMU    = "imu"
	GRF    = "grf"
	CG     = "cg"
)

// The tags with a fixed meaning. Users may add any others.
const (
	TagSubject   = "subject"
	TagRecording = "recording"
	TagDevice    = "device"
	TagFoot      = "foot"
	TagSite      = "site"
	// TagSize picks one of the device's Sizes.
	TagSize = "insole_size"
	// TagSerial tells physical pairs of one device apart, for calibration.
	TagSerial = "serial"
)

// The values of TagFoot. Both occurs only in results.
const (
	Left  = "left"
	Right = "right"
	Both  = "both"
)

// Gravity is standard gravity in m/s².
const Gravity = 9.80665

// IsRaw reports whether the measurement is one of the four that hold recorded data.
func IsRaw(measurement string) bool {
	return measurement == Insole || measurement == IMU || measurement == GRF || measurement == CG
}
