module colours

go 1.19
