// Methods, globals and Go's own kinds of value, for the console and for names.
package main

type Account struct {
	owner   string
	balance int
}

type Book struct{ pages [3]int16 }

type Overdrawn struct{ by int }

func (fault *Overdrawn) Error() string { return "overdrawn" }

var total int
var title = "caf\u00e9 ledger"
var first = Account{"Ann", 40}
var amounts = []int32{5, -6, 7}
var nothing []int32
var owners = []string{"Ann", "Bo"}
var book = Book{[3]int16{1, 2, 3}}
var ages = map[string]int{"Ann": 1, "Bo": 2}
var squares = map[int16]int32{}
var noMap map[int]int
var queue = make(chan int16, 3)
var failure error = &Overdrawn{12}
var success error
var things = []interface{}{-3, "text", Account{"Cy", 1}, nil, map[int]bool{4: true}}

//go:noinline
func (account *Account) Pay(amount int, note string) int {
	after := account.balance + amount
	total += after // the sum is known
	return after + len(note)
}

//go:noinline
func settle(rounds int) int {
	result := first.Pay(rounds+1, "rent") // the call of Pay
	return result + 1
}

// Each call needs so much stack that Go has to move it now and then.
//
//go:noinline
func descend(depth int) int {
	var room [300]int
	room[depth] = depth
	if depth > 0 {
		room[0] = descend(depth - 1) // the recursion
	}
	return room[0] + room[depth] // behind the recursion
}

func init() {
	for i := int16(0); i < 107; i++ { // up to Go 1.23, this leaves the map in the middle of growing
		squares[i] = int32(i) * int32(i)
	}
	delete(squares, 5)
	for i := int16(1); i < 5; i++ { // the last one wraps around
		if queue <- i; i < 3 {
			<-queue
		}
	}
}

func main() {
	total = len(title) + len(amounts) + len(nothing) + len(owners) + int(book.pages[1])
	println(settle(2)) // the call of settle
	println(descend(5), len(ages), len(noMap), failure != success, len(things))
}
