package store

// The measurements of the study's record. Release 1 would pass over them, and give wrong results without a word, so a
// data folder that holds one has format 2.
const (
	AttributesMeasurement  = "footfall_attributes"
	ExclusionsMeasurement  = "footfall_exclusions"
	CorrectionsMeasurement = "footfall_corrections"
	WithdrawalsMeasurement = "footfall_withdrawals"
	JournalMeasurement     = "footfall_journal"
)

// FormatOf returns the first format of a data folder that can hold a measurement.
func FormatOf(measurement string) int {
	switch measurement {
	case AttributesMeasurement, ExclusionsMeasurement, CorrectionsMeasurement, WithdrawalsMeasurement, JournalMeasurement:
		return 2
	}
	return 1
}
