import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Work ROUNDS: gives the JVM code to compile, garbage to collect and null pointers to catch. */
public class Work {
    static long count(int task, int rounds) {
        Map<Integer, int[]> table = new HashMap<>();
        long sum = 0;
        for (int i = 0; i < 20000 * rounds; i++) {
            int key = (i * 31 + task) % 1009;
            try {
                sum += table.get(key)[i % 8]++;
            } catch (NullPointerException missing) {
                table.put(key, new int[8]);
            }
            if (i % 5000 == 0)
                table.remove(key);
        }
        return sum;
    }

    public static void main(String[] arguments) throws Exception {
        int rounds = Integer.parseInt(arguments[0]);
        ExecutorService pool = Executors.newFixedThreadPool(3);
        List<Future<Long>> results = new ArrayList<>();
        for (int task = 0; task < 6; task++) {
            int own = task;
            results.add(pool.submit(() -> count(own, rounds)));
        }
        long sum = 0;
        for (Future<Long> result : results)
            sum += result.get();
        System.gc();
        pool.shutdown();
        System.out.println(sum);
    }
}
