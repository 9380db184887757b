// Methods, globals and Go's own kinds of value, for the console and for names.
package main

type Account struct {
	owner   string
	balance int
}

type Book struct{ pages [3]int16 }

var total int
var title = "caf\u00e9 ledger"
var first = Account{"Ann", 40}
var amounts = []int32{5, -6, 7}
var nothing []int32
var owners = []string{"Ann", "Bo"}
var book = Book{[3]int16{1, 2, 3}}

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

func main() {
	total = len(title) + len(amounts) + len(nothing) + len(owners) + int(book.pages[1])
	println(settle(2)) // the call of settle
}
