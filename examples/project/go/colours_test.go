package colours

import (
	"os"
	"path/filepath"
	"testing"
)

func check(t *testing.T, number byte, name string) {
	path := filepath.Join(t.TempDir(), "colour")
	if err := os.WriteFile(path, []byte{number, 0, 0, 0}, 0o600); err != nil {
		t.Fatal(err)
	}
	record, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if found := ColourOf(record); found != name {
		t.Errorf("found %s, expected %s", found, name)
	}
}

func TestRed(t *testing.T)  { check(t, 0, "red") }
func TestBlue(t *testing.T) { check(t, 2, "blue") }
