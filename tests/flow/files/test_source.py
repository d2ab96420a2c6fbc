import pytest

from fewtaps.design.core.errors import BadInputError

WORDS = [-100, 900, 2400, 300]
SECTION = [0.02, 0.04, 0.02, 1, -1.5, 0.6]
VHDL = "package p is\nconstant n : integer := 4;\n%s\nend package;"
SIGNED = "type t is array (0 to n-1) of signed(15 downto 0);\nconstant h : t := (%s);"


@pytest.mark.parametrize(
    "text",
    [
        "const int BL = 4;\nconst int16_T B[4] = {\n -100, 900,\n 2400, 300\n};",
        "#ifndef H_\n#define H_\n#include <stdint.h>\n#define N (2*2)\n#ifdef __cplusplus\n"
        'extern "C" {\n#endif\nstatic const int16_t lp[N] = {0xFF9C, 0x384, 0x960, 0x12C,};\n'
        "#ifdef __cplusplus\n}\n#endif\n#endif",
        "short h[] = {\n#if 0\n1, 2,\n#elif 1\n-100, 900,\n#else\n3,\n#endif\n2400, 300};",
        "#define WIDE 0\nint h[] = {\n#if WIDE\n1\n#else\n-100, 900, 2400, 300\n#endif\n};",
        "#define X\n#if defined(X) && 2 > 1\nint h[] = {-100, 900, 2400, 300};\n"
        "#else\nint h[] = {1, 2};\n#endif",
        "#if 0\n#if OTHER\nint h[] = {1, 2};\n#endif\n#endif\nint h[] = {-100, 900, 2400, 300};",
        "#define Q(x) ((int16_t)((x) * 1000))\nint16_t h[] = {Q(-0.1), Q(.9), Q(2.4), Q(0.3)};",
        "#define TAPS -100, 900, \\\n 2400, 300\nint h[] = { TAPS };",
        "#define TAPS {-100, 900, 2400, 300}",
        "constexpr std::array<int16_t, 4> kTaps{{-100, 900, 2'400, 0454}};",
        "namespace dsp { const std::vector<int> h = {-100, 900, 2400, static_cast<int>(300.)}; }",
        "const short h[4] __attribute__((aligned(16))) PROGMEM = {-100, 900, 2400L, (short)300};",
        "int h[4] = {[3] = 300, [0] = -100, 900, 2400};",
        "const uint16_t h[] = {0xFF9C, 0x0384, 0x0960, 0x012C};",
        "int h[4]; void init() { h[0] = -100; h[1] = 900; h[2] = 2400; h[3] = 300; }",
        "static int z[4] = {0}, h[4] = {-100, 900, 2400, 300};\nint fir(int x) { int y = 0;\n"
        'for (int i = 0; i < 4; i++) { y += h[i] * z[i]; z[i] = x; } puts("// {1,2}"); }',
        "// for #include\n-100, 900,\n#if 0\n7,\n#endif\n2400, 300,",
        "q15_t h[] = {300, 2400, 900, -100};\nvoid f() { arm_fir_init_q15(&S, 4, h, state, 8); }",
    ],
)
def test_spellings_in_c(read, text):
    file = read("a.h", text)
    assert file.summary()["taps"] == WORDS
    assert file.is_integer
    assert not [note for note in file.notes if note.startswith("warning")]


@pytest.mark.parametrize(
    "text",
    [
        "type t is array(0 to n-1) of integer range -32768 to 32767;\n"
        "constant h : t := (-100, 900, 2_400, 16#12C#); -- 1, 2",
        SIGNED % 'x"FF9C", X"0384", "0000100101100000", 16d"300"',
        SIGNED % "to_signed(-100, 16), to_signed(900, 16), TO_SIGNED(2400,16), to_signed(300, 16)",
        SIGNED % '1 => x"0384", 0 => x"FF9C", 2 => x"0960", others => x"012C"',
        "subtype word is std_logic_vector(w-1 downto 0);\n"
        "type t is array (natural range <>) of word;\nconstant h : t(0 to 3) := (\n"
        "std_logic_vector(to_signed(-100, 16)), conv_std_logic_vector(900, 16), "
        'x"0960", word\'(x"012C"));',
        SIGNED.replace("0 to n-1", "n-1 downto 0") % 'x"012C", x"0960", x"0384", x"FF9C"',
        SIGNED.replace("15", "w-1") % ", ".join(f"to_signed({w}, h'length)" for w in WORDS),
        "type t is array (integer range (n-1) downto 0) of signed((2*9)-1 downto 0);\n"
        'constant h : t := (18d"300", 18d"2400", "00" & x"0384", "11" & x"FF9C");',
        "constant h : integer_vector := (-100, 900, 2400, 300);\n"
        "signal z : t := (others => (others => '0'));",
        "".join(
            f"CONSTANT coeff{n} : signed(15 DOWNTO 0) := to_signed({w}, 16); -- sfix16_En15\n"
            for n, w in enumerate(WORDS, 1)
        ),
        "".join(f"h({n}) <= to_signed({w}, 16);\n" for n, w in enumerate(WORDS)),
        "case i is "
        + "".join(f'when "{n:02b}" => c <= x"{w % 65536:04X}";\n' for n, w in enumerate(WORDS)),
    ],
)
def test_spellings_in_vhdl(read, text):
    assert read("a.vhd", VHDL % text).summary()["taps"] == WORDS


@pytest.mark.parametrize(
    "text",
    [
        "localparam signed [15:0] H [0:3] = '{-16'sd100, 16'sd900, 16'sd2400, 16'sd300};",
        "module m #(parameter W = 16, N = 4, parameter logic signed [W-1:0] H [N] =\n"
        "'{16'hFF9C, 16'sh0384, 16'b0000_1001_0110_0000, W'(300)}) (input clk); endmodule",
        "package p; localparam int H[4] = '{0: -100, 1: 900, 2: 2400, default: 300}; endpackage",
        "typedef logic signed [15:0] word;\nlocalparam word H [4] = '{'hFF9C, 900, 2400, 300};",
        "parameter h0 = -100, h1 = 900, h2 = 2400, h3 = 300;\n"
        "always @(posedge clk) case (s) 0: s <= 1; 1: s <= 2; 2: s <= '0; endcase",
        "localparam logic [3:0][15:0] H = {16'd300, 16'd2400, 16'd900, -16'd100};",
        "`define W 16\n`ifdef W\nlocalparam [`W-1:0] H [4] = '{-100, 900, 2400, 300};\n"
        "`else\nlocalparam H [2] = '{1, 2};\n`endif",
        "wire signed [15:0] h [0:3];\n"
        + "".join(f"assign h[{n}] = {w};\n" for n, w in enumerate(WORDS))
        + "always @(posedge clk) begin z[0] <= x; z[1] <= z[0]; end",
        "reg [15:0] h [0:3];\ninitial begin\n"
        + "".join(f"h[{n}] = 16'h{w % 65536:X};\n" for n, w in enumerate(WORDS)),
        "always @(*) case (i)\n"
        + "".join(f"2'd{n}: c = 16'h{w % 65536:X};\n" for n, w in enumerate(WORDS)),
        "".join(
            f"parameter signed [15:0] coeff{n} = 16'b{w % 65536:016b}; //sfix16_En15\n"
            for n, w in enumerate(WORDS, 1)
        ),
    ],
)
def test_spellings_in_verilog(read, text):
    assert read("a.sv", text).summary()["taps"] == WORDS


@pytest.mark.parametrize(
    "text",
    [
        "const float b[3] = {0.02f, 0.04f, 0.02f};\nconst float a[3] = {1.0f, -1.5f, 0.6f};",
        "double lpNumCoeffs[] = {1, 2, 1}, lpDenCoeffs[] = {1, -1.5, .6};\n#define LP_GAIN 2e-2",
        "const int NL = 3;\nconst real64_T NUM[3] = {0.02, 0.04, 0.02};\n"
        "const int DL = 3;\nconst real64_T DEN[3] = {1, -1.5, 0.6};",
        "#define MWSPT_NSEC 3\nconst int NL[MWSPT_NSEC] = { 1,3,1 };\n"
        "const real64_T NUM[MWSPT_NSEC][3] = {{0.02, 0, 0}, {1, 2, 1}, {1, 0, 0}};\n"
        "const int DL[MWSPT_NSEC] = { 1,3,1 };\n"
        "const real64_T DEN[MWSPT_NSEC][3] = {{1, 0, 0}, {1, -1.5, 0.6}, {1, 0, 0}};",
        "const int NL_B[3][3] = {1,3,1};\nshort NUM_B[2][3] = {{200, 0, 0}, {10000, 20000, 10000}};"
        "\nshort DEN_B[2][3] = {{10000, 0, 0}, {10000, -15000, 6000}};",
        "float sos[1][6] = {{1, 2, 1, 1, -1.5, 0.6}};\nfloat g = 1.0 / 50;",
        "float lowpass[] = {0.02, 0.04, 0.02, 1, -1.5, 0.6};",
        "#define GAIN 50.0\nfloat b[] = {1, 2, 1}, a[] = {1, -1.5, .6};\n"
        "float f(float x) { int k = 0; return x / GAIN; }",
        "Iir lp = {.b = {0.02, 0.04, 0.02}, .a = {1, -1.5, 0.6}};",
        "#define B0 0.02\n#define B1 0.04\n#define B2 0.02\n"
        "#define A0 1.0\n#define A1 (-1.5)\n#define A2 0.6",
        "/* b0 b1 b2 -a1 -a2 */\nfloat c[1 * 5] = {0.02f, 0.04f, 0.02f, 1.5f, -0.6f};",
        "float32_t c[] = {0.02f, 0.04f, 0.02f, 1.5f, -0.6f};",
        "q15_t c[] = {328, 0, 655, 328, 24576, -9830};\n"
        "void f() { arm_biquad_cascade_df1_init_q15(&S, 1, c, state, 1); }",
        "#define POST_SHIFT 1\nq31_t c[] = {21474836, 42949673, 21474836, 1610612736, -644245094};",
        "q15_t c[] = {328, 0, 655, 328, 24576, -9830};\n"
        "arm_biquad_casd_df1_inst_q15 S = {1, state, c, 1};",
    ],
)
def test_spellings_of_one_section_in_c(read, text):
    (section,) = read("a.h", text).summary()["sos"]
    assert section == pytest.approx(SECTION, abs=2**-15)


def test_hdl_coders_binary_points_are_applied(read):
    words = {"scaleconst1": 328, "coeff_b1_section1": 16384, "coeff_b2_section1": 32767}
    words |= {"coeff_b3_section1": 16384, "coeff_a2_section1": -24576, "coeff_a3_section1": 9830}
    line = "parameter signed [15:0] {} = 16'b{:016b}; //sfix16_En14\n"
    text = "".join(line.format(name, word % 65536) for name, word in words.items())
    assert read("a.v", text).summary()["sos"][0] == pytest.approx(SECTION, abs=2**-14)
    taps = line.format("coeff1", 5) + line.format("coeff2", 7)
    assert read("a.v", taps).scale == 2**-14


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.h", "int h[] = {\n#if WIDE\n1, 2\n#else\n3, 4\n#endif\n};", "line 2: .*which branch"),
        ("a.h", "#ifdef A\nint h[] = {1, 2};\n#else\nint h[] = {3, 4};\n#endif", "which branch"),
        ("a.h", "int h[] = {1, 2,\n#ifndef SHORT\n3\n#endif\n};", "which branch"),
        ("a.h", "#if A\n#define K 1\n#else\n#define K 2\n#endif\nint h[] = {K, 3};", "branch"),
        ("a.h", "#ifdef A\n1, 2,\n#endif\n3, 4", "which branch"),
        ("a.h", "#if 1\nint h[] = {1, 2};", "no endif"),
        ("a.h", 'int h[] = {\n#include "h.inc"\n};', "included file"),
        ("a.h", "int h[] = {Q15(0.5), Q15(0.25)};", "'Q15' is not a number"),
        ("a.h", "int h[] = {1, 2, 3,", "breaks off"),
        ("a.h", "float h[] = {0.5,\n0.25\n-0.5};", "line 2: a comma may be missing"),
        ("a.h", "int h[2] = {1, 2, 3};", "3 values, which do not fit its 2"),
        ("a.h", "int8_t h[] = {1, 300};", "does not fit its type"),
        ("a.h", "int16_t h[] = {0.25, 0.5};", "has fractions"),
        ("a.h", "float c[] = {0.02, 0.04, 0.02, -1.5, 0.6};", "set read_as"),
        ("a.h", "float c[2][5] = {{.02, .04, .02, 1.5, -.6}, {1, 2, 1, 1.7, -.8}};", "read_as"),
        ("a.h", "q15_t c[] = {328, 0, 655, 328, 24576, -9830};", "POST_SHIFT"),
        ("a.h", "float b0 = 1, b1 = 2, b2 = 1, a1 = 0.5, a2 = 0.2;", "without a0"),
        ("a.h", "float ACoef[] = {.02, .04, .02}, BCoef[] = {1, -1.5, .6};", "exchange"),
        ("a.h", "float b[] = {0.1, 0.1}, a1 = 0.8;", "without a0"),
        ("a.h", "float b[] = {0.1, 0.2, 0.1}, a[] = {0.5, -0.06};", "a0 may be left out"),
        ("a.h", "float b[] = {0.1, 0.1}, a[] = {ONE, A1};", "'ONE' is not a number"),
        ("a.h", "float b[] = {0.1, 0.1}; extern float a[2];", "in another file"),
        ("a.h", "float biquad[] = {0.3, 0.2, 0.1, 0.4, -0.1};", "recursive filter"),
        ("a.h", "std::complex<float> h[] = {{.1, .2}, {.3, .4}};", "complex"),
        ("a.h", "Biquad q = {0.02, 0.04, 0.02, 1.5, -0.6};", "members are not named"),
        ("a.h", "const int KL = 2;\nconst real64_T K[2] = {0.5, -0.25};", "lattice"),
        ("a.c", "float c[] = {.5, .2};\nvoid f() { arm_fir_lattice_init_f32(&S, 2, c); }", "latt"),
        ("a.v", "localparam [47:0] H = {16'd1, 16'd2, 16'd3};", "leftmost word or its rightmost"),
        ("a.sv", "localparam H [2] = '{`ifdef A 1, 2 `else 3, 4 `endif};", "which branch"),
        ("a.sv", "localparam H [3] = '{8'h1, 8'hxx, 8'h2};", "is not a number"),
        ("a.v", "assign h[0] = 1; assign h[1] = K; assign h[2] = 3;", "'K' is not a number"),
        ("a.v", "parameter c0 = 1, c1 = 2, c3 = 1;", "gap"),
        ("a.vhd", VHDL % SIGNED % "1, 2, 3, 4, 5", "5 values, which do not fit its 4"),
    ],
)
def test_faults_are_named(read, name, text, message):
    with pytest.raises(BadInputError, match=message):
        read(name, text)


def test_the_language_is_told_without_a_suffix(read):
    for text in (
        "const short h[4] = {-100, 900, 2400, 300};",
        "constant h : integer_vector := (-100, 900, 2400, 300);",
        "localparam int H[4] = '{-100, 900, 2400, 300};",
    ):
        assert read("a.txt", text).summary()["taps"] == WORDS
