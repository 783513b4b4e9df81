package textio

import (
	"cmp"
	"fmt"
	"time"
)

// Errorf returns an error that names a cell.
func (t *Table) Errorf(row Row, column int, format string, args ...any) error {
	return fmt.Errorf("line %d, column %s: %w", row.Line, t.Columns[column].Text, fmt.Errorf(format, args...))
}

// Float returns the number in a cell, or NaN if it is missing. The column's unit may follow the number.
func (t *Table) Float(row Row, column int) (float64, error) {
	text := row.Cells[column]
	if number, unit := CutUnit(text); unit == t.Columns[column].Unit {
		text = number
	}
	return t.float(row, column, text)
}

// Quantity returns the number in a cell in the unit to, converted from the unit beside it, else that of its column.
func (t *Table) Quantity(row Row, column int, to string) (float64, error) {
	number, unit := CutUnit(row.Cells[column])
	value, err := t.float(row, column, number)
	if err != nil {
		return 0, err
	}
	factor, err := Factor(cmp.Or(unit, t.Columns[column].Unit), to)
	if err != nil {
		return 0, t.Errorf(row, column, "%w", err)
	}
	if factor < 1 {
		return value / (1 / factor), nil // 172/100 is the nearest number to 1.72, and 172*0.01 is not
	}
	return value * factor, nil
}

func (t *Table) float(row Row, column int, text string) (float64, error) {
	value, err := t.numbers.float([]byte(text))
	if err != nil {
		return 0, t.Errorf(row, column, "%w", err)
	}
	return value, nil
}

// CutUnit splits a cell such as "172 cm". The unit is empty, and the number all of text, unless both are there.
func CutUnit(text string) (number, unit string) {
	for i, r := range text {
		if i == 0 || r >= '0' && r <= '9' || i < len(text)-20 {
			continue
		}
		number, unit = string(trim([]byte(text[:i]))), string(trim([]byte(text[i:])))
		if IsNumber(number) && IsUnit(unit) {
			return number, unit
		}
	}
	return text, ""
}

func (t *Table) provenMark() byte {
	for _, row := range t.Rows {
		for _, cell := range row.Cells {
			if mark := provenMark(cell); mark != 0 {
				return mark
			}
		}
	}
	return 0
}

// Time returns the date in a cell, or the zero time if it is missing. Any date of the column may tell day from month.
func (t *Table) Time(row Row, column int) (time.Time, error) {
	if IsMissing(row.Cells[column]) {
		return time.Time{}, nil
	}
	if _, ok := t.orders[column]; !ok {
		t.orders[column] = t.options.DateOrder
		for _, other := range t.Rows {
			t.orders[column] = cmp.Or(t.orders[column], provenOrder(other.Cells[column]))
		}
	}
	o, text := t.options, row.Cells[column]
	o.DateOrder = t.orders[column]
	if days, err := ParseFloat(text, 0); err == nil && days > 10000 && days < 80000 {
		text = time.Unix(0, 0).UTC().Add(Days(days - SpreadsheetEpoch)).Format("2006-01-02 15:04:05.999999")
		if !t.warnedOfDays {
			o.warn("line %d: %s was read as a spreadsheet's count of days, which makes it %s", row.Line, row.Cells[column], text)
		}
		t.warnedOfDays = true
	}
	date, err := ParseTime(text, o)
	if err != nil {
		return date, t.Errorf(row, column, "%w", err)
	}
	return date, nil
}
