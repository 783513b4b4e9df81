package engine

// MaxKeptRows lets a test reach the limit with few rows.
var MaxKeptRows = &maxKeptRows
