// runtime channels|garbage|stacks|loop ROUNDS: works one part of Go's runtime, and prints a result
// that does not depend on the schedule or on the machine.
package main

import (
	"os"
	"runtime"
	"strconv"
	"sync"
)

func mix(value uint64) uint64 {
	return (value^value>>29)*0x9e3779b97f4a7c15 + 1
}

// A pool of workers between an unbuffered channel and a buffered one.
func channels(rounds int) (sum uint64) {
	jobs, results := make(chan uint64), make(chan uint64, 3)
	var workers sync.WaitGroup
	for i := 0; i < 4; i++ {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for job := range jobs {
				results <- mix(job)
			}
		}()
	}
	go func() {
		for job := 0; job < 200*rounds; job++ {
			jobs <- uint64(job)
		}
		close(jobs)
		workers.Wait()
		close(results)
	}()
	for result := range results {
		sum += result
	}
	return
}

type tree struct {
	left, right *tree
	value       uint64
}

func grow(depth int, seed uint64) *tree {
	if depth == 0 {
		return nil
	}
	return &tree{grow(depth-1, mix(seed)), grow(depth-1, mix(seed+1)), seed}
}

func (node *tree) sum() uint64 {
	if node == nil {
		return 0
	}
	return mix(node.left.sum()+node.value) + node.right.sum()
}

// One tree must survive the collections that take all the others.
func garbage(rounds int) (sum uint64) {
	kept := grow(10, 1)
	for round := 0; round < rounds; round++ {
		sum += grow(11, uint64(round)).sum()
		runtime.GC()
	}
	return sum + kept.sum()
}

// Each frame is pointed at from the next, so a stack that is moved must be adjusted.
func descend(depth int, above *uint64) uint64 {
	here := mix(*above)
	if depth == 0 {
		return here
	}
	return descend(depth-1, &here) + *above
}

func stacks(rounds int) (sum uint64) {
	results := make(chan uint64)
	for round := 0; round < rounds; round++ {
		go func(seed uint64) { results <- descend(3000, &seed) }(uint64(round))
	}
	for round := 0; round < rounds; round++ {
		sum += <-results
	}
	return
}

// It calls nothing, so only a signal can preempt it.
func loop(rounds int) (value uint64) {
	for i := 0; i < 100000*rounds; i++ {
		value = mix(value)
	}
	return
}

func main() {
	parts := map[string]func(int) uint64{
		"channels": channels, "garbage": garbage, "stacks": stacks, "loop": loop}
	rounds, _ := strconv.Atoi(os.Args[2])
	os.Stdout.WriteString(strconv.FormatUint(parts[os.Args[1]](rounds), 10) + "\n")
}
