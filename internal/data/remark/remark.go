// Package remark collects what the stages of the reader assumed and doubted,
// and has the helpers that any package needs to word and list such remarks.
package remark

import (
	"fmt"
	"slices"
	"strings"
)

// A Log holds notes, which say what was assumed, and warnings, which say what looks wrong.
type Log struct{ Notes, Warnings []string }

// Notef adds a note.
func (l *Log) Notef(format string, args ...any) {
	l.Notes = append(l.Notes, fmt.Sprintf(format, args...))
}

// Warnf adds a warning.
func (l *Log) Warnf(format string, args ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf(format, args...))
}

// A File puts the name of a file in front of each remark on it.
type File struct {
	Name string
	Log  *Log
}

// Notef adds a note on the file.
func (f File) Notef(format string, args ...any) {
	f.Log.Notef("%s: %s", f.Name, fmt.Sprintf(format, args...))
}

// Warnf adds a warning on the file.
func (f File) Warnf(format string, args ...any) {
	f.Log.Warnf("%s: %s", f.Name, fmt.Sprintf(format, args...))
}

// Errorf returns a fault in the file.
func (f File) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", f.Name, fmt.Errorf(format, args...))
}

// AppendNew appends each text that the list does not have yet.
func AppendNew(list []string, more ...string) []string {
	for _, text := range more {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}

// Clip shortens s for a message.
func Clip(s string) string {
	const longest = 40
	count := 0
	for i := range s {
		if count++; count > longest {
			return s[:i] + "…"
		}
	}
	return s
}

// List joins items for a message, counting those beyond the first dozen.
func List(items []string) string {
	const shown = 12
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
	}
	return strings.Join(items, ", ")
}

// Counted writes "1 row" or "2 rows".
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
