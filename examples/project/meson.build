project('colours', 'c')
check = executable('check', 'check.c', 'colours.c')
test('red', check, args: ['0', 'red'])
test('blue', check, args: ['2', 'blue'])
