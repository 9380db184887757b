// Package colours is colours.c in Go, with the same bug.
package colours

import "unsafe"

var names = []string{"red", "green", "blue"}

func ColourOf(record []byte) string {
	number := *(*uint32)(unsafe.Pointer(&record[0]))
	return names[number]
}
