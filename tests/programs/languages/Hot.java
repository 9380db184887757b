// Calls one method often enough for the JVM to compile it.
public class Hot {
    static long hotSum(int limit) {
        long sum = 0;
        for (long i = 0; i < limit; i++) sum = (sum + i * i) % 1000003;
        return sum;
    }

    public static void main(String[] arguments) {
        long total = 0;
        for (int round = 0; round < 300; round++) total += hotSum(20000);
        System.out.println(total);
    }
}
