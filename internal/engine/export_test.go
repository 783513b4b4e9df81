package engine

// MaxKeptRows lets a test reach the limit with few rows, and OnColumns leave all to InfluxDB's evaluator.
var MaxKeptRows, OnColumns = &maxKeptRows, &onColumns
