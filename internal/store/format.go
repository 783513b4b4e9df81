package store

// The measurements of the study's record. Release 1 would pass over them, and give wrong results without a word. It
// refuses a data folder that can hold them.
const (
	AttributesMeasurement  = "footfall_attributes"
	ExclusionsMeasurement  = "footfall_exclusions"
	CorrectionsMeasurement = "footfall_corrections"
	WithdrawalsMeasurement = "footfall_withdrawals"
	JournalMeasurement     = "footfall_journal"
)
