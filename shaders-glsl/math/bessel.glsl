// J_m(x)² by Miller's downward recurrence, normalized with 1 = J_0 + 2 (J_2 + J_4 + ...).
float bessel_squared(int order, float argument) {
    int m = abs(order);
    float x = abs(argument);
    if (x < 1e-4) return m == 0 ? 1.0 : 0.0;
    float above = 0.0, here = 1e-10, wanted = 0.0, sum = 0.0;
    for (int n = max(m + 3, int(1.25 * x) + 8); n > 0; n--) {
        if (n == m) wanted = here;
        if ((n & 1) == 0) sum += 2.0 * here;
        float below = 2.0 * float(n) / x * here - above;
        float rescale = abs(below) > 1e10 ? 1e-10 : 1.0;
        above = here * rescale;
        here = below * rescale;
        wanted *= rescale;
        sum *= rescale;
    }
    float j = (m == 0 ? here : wanted) / (sum + here);
    return j * j;
}
