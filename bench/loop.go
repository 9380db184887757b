// A loop that only computes. The Go runtime's own threads wake beside it, and preempt it.
package main

import "fmt"

func main() {
	x := uint64(1)
	for i := 0; i < 30000000; i++ {
		x = x*2862933555777941757 + 3
	}
	fmt.Println(x)
}
