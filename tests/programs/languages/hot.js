// Calls one function often enough for node to compile it.
function hotSum(limit) {
    let sum = 0;
    for (let i = 0; i < limit; i++) sum = (sum + i * i) % 1000003;
    return sum;
}

require("os").loadavg(); // tracing begins at uv_loadavg, since node's own start is long
let total = 0;
for (let round = 0; round < 300; round++) total += hotSum(20000);
console.log(total);
