#include "figure/layout.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/error.h"
#include "base/random.h"
#include "figure/svg.h"

namespace penning::figure {
namespace {

using testing::HasSubstr;
using testing::Not;

template <class T>
std::vector<T> shapes_of(const Drawing& drawing) {
  std::vector<T> found;
  for (const Shape& shape : drawing.shapes) {
    if (const T* one = std::get_if<T>(&shape)) found.push_back(*one);
  }
  return found;
}

Box bounds(const Text& text) {
  const double width = text_width(text.marked, text.size);
  const double height = capital_height * text.size;
  const double before = text.anchor * width;
  const Point at = text.at;
  if (text.angle == 90) return {at.x - height, at.y + before - width, at.x, at.y + before};
  return {at.x - before, at.y - height, at.x - before + width, at.y};
}

Values random_values(Random& random, std::size_t count, bool log) {
  const double size = std::pow(10, random.uniform(-7, 10));
  const double centre = random.chance(0.5) ? 0 : size * std::pow(10, random.uniform(0, 4));
  const double decades = random.uniform(0.1, 5);
  Values values(count);
  for (double& v : values)
    v = log ? size * std::pow(10, decades * random.normal()) : random.normal(centre, size);
  return values;
}

Figure random_figure(Random& random) {
  Figure figure{.scale = {"Colour"}, .wide = random.chance(0.5)};
  for (int p = random.integer(1, 6); p > 0; --p) {
    Panel panel{.title = std::string(random.index(70), 'n'),
                .x = {"m/z", random.chance(0.2)},
                .y = {"Error (ppm)", random.chance(0.2)}};
    const std::size_t count = 1 + random.index(40);
    const Values x = random_values(random, count, panel.x.log);
    const Values y = random_values(random, count, panel.y.log);
    if (random.chance(0.25)) {
      panel.x = {.categories = std::vector(count, std::string(1 + random.index(30), 'c'))};
      panel.flipped = random.chance(0.5);
      panel.add(bars(y).named("first")).add(bars(y).named(std::string(random.index(60), 's')));
    } else {
      panel.add(points(x, y).coloured_by(random.chance(0.3) ? y : Values()));
      panel.add(labels(x, y, std::vector(count, formula_label("C17H20O9"))));
    }
    figure.panels.push_back(panel);
  }
  return figure;
}

TEST(Layout, KeepsAllTextApartAndOnThePage) {
  for (int seed = 1; seed <= 150; ++seed) {
    Random random(seed);
    const Drawing drawing = lay_out(random_figure(random));
    std::vector<Text> texts = shapes_of<Text>(drawing);
    // Slanted names are parallel, and their upright bounds would overlap.
    std::erase_if(texts, [](const Text& text) { return text.angle == 45; });
    const Box page{0, 0, drawing.width, drawing.height};
    for (std::size_t i = 0; i < texts.size(); ++i) {
      const Box box = bounds(texts[i]);
      ASSERT_TRUE(page.contains({box.left, box.top}) && page.contains({box.right, box.bottom}))
          << "seed " << seed << ": " << plain(texts[i].marked);
      for (std::size_t j = 0; j < i; ++j) {
        ASSERT_FALSE(box.overlaps(bounds(texts[j])))
            << "seed " << seed << ": " << plain(texts[i].marked) << " and "
            << plain(texts[j].marked);
      }
    }
  }
}

TEST(Layout, PutsAPointAtTheTicksThatNameItsValues) {
  Panel panel{.x = {.low = 0, .high = 50}, .y = {.log = true, .low = 0.1, .high = 1000}};
  panel.add(points({30}, {100}));
  const Drawing drawing = lay_out({.panels = {panel}});
  const Point dot = shapes_of<Dots>(drawing).at(0).centres.at(0);
  const auto texts = shapes_of<Text>(drawing);
  const auto across = std::ranges::find(texts, "30", &Text::marked);
  const auto up = std::ranges::find(texts, "100", &Text::marked);
  ASSERT_TRUE(across != texts.end() && up != texts.end());
  EXPECT_NEAR(across->at.x, dot.x, 1e-9);
  EXPECT_NEAR(up->at.y - capital_height * tick_size / 2, dot.y, 1e-9);
}

TEST(Layout, MovesAPowerOfTenIntoTheUnit) {
  Panel panel{.x = {"Frequency (Hz)"}, .y = {"Intensity"}};
  panel.add(line({1e5, 9e5}, {0, 4e7}));
  std::vector<std::string> texts;
  for (const Text& text : shapes_of<Text>(lay_out({.panels = {panel}})))
    texts.push_back(text.marked);
  EXPECT_THAT(texts, testing::IsSupersetOf({"Frequency (10" + superscript("3") + " Hz)",
                                            "Intensity (×10" + superscript("6") + ")",
                                            std::string("400"), std::string("30")}));
}

TEST(Layout, HasTheSizeThatWasAskedForOrSaysWhyNot) {
  const Figure figure{.panels = {Panel{}.add(points({1, 2}, {1, 2}))}};
  const Drawing drawing = lay_out(figure, {127, 76.2});
  EXPECT_NEAR(drawing.width, 5 * 72, 1e-9);
  EXPECT_NEAR(drawing.height, 3 * 72, 1e-9);
  EXPECT_THROW(lay_out({.panels = std::vector(16, figure.panels[0])}, {30, 20}), InputError);
}

TEST(Thinning, KeepsTheOneOutlierAmongManyValues) {
  Random random(1);
  Values x, y;
  for (int i = 0; i < 200'000; ++i) {
    x.push_back(i);
    y.push_back(i == 123'456 ? 100 : random.uniform());
  }
  for (const Layer& layer : {points(x, y), line(x, y), sticks(x, y)}) {
    const Drawing drawing =
        lay_out({.panels = {{.x = {.hidden = true}, .y = {.hidden = true}, .layers = {layer}}}});
    std::vector<Point> drawn;
    for (const Dots& dots : shapes_of<Dots>(drawing)) drawn = dots.centres;
    for (const Path& path : shapes_of<Path>(drawing)) {
      for (const auto& piece : path.pieces) drawn.insert(drawn.end(), piece.begin(), piece.end());
    }
    EXPECT_LT(drawn.size(), 5000U);
    EXPECT_EQ(std::ranges::count_if(drawn, [&](Point p) { return p.y < drawing.height / 2; }), 1);
  }
}

TEST(Svg, HoldsOnlyNumbersWhateverTheValues) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const Values odd = {0,      -0.0,  1,      1 + 1e-15, -1,        5e-324,
                      1e-300, 1e299, -1e308, infinity,  -infinity, no_value};
  Random random(2);
  const auto some = [&] {
    Values values(random.index(4));
    for (double& value : values) value = odd[random.index(odd.size())];
    return values;
  };
  const auto axis = [&] {
    Axis result{.log = random.chance(0.3)};
    if (random.chance(0.2)) result.low = odd[random.index(odd.size())];
    if (random.chance(0.2)) result.high = odd[random.index(odd.size())];
    return result;
  };
  for (int round = 0; round < 5000; ++round) {
    Panel panel{
        .x = axis(), .y = axis(), .stacked = random.chance(0.5), .flipped = random.chance(0.2)};
    const auto mark = static_cast<Mark>(random.index(static_cast<std::size_t>(Mark::x_spans) + 1));
    panel.add({mark, some(), some(), some(), some(), {"a", "b"}, some()}).add(histogram(some()));
    const std::string svg = to_svg({.panels = {panel}, .scale = {.log = random.chance(0.3)}});
    ASSERT_LT(svg.size(), 30'000U) << round;
    for (const char* fault : {"nan", "inf", "9223372036854"})
      ASSERT_THAT(svg, Not(HasSubstr(fault))) << round;
  }
}

TEST(Markup, TypesetsChemistryAndLeavesNamesAlone) {
  EXPECT_EQ(formula_label("C17H20O9"),
            "C" + subscript("17") + "H" + subscript("20") + "O" + subscript("9"));
  EXPECT_EQ(ion_label("[M+NH4]+"), "[M+NH" + subscript("4") + "]" + superscript("+"));
  EXPECT_EQ(plain(ion_label("[M-2H]2-")), "[M−2H]2−");
  EXPECT_EQ(group_label("DBE 3 13C1"), "DBE 3 " + superscript("13") + "C" + subscript("1"));
  EXPECT_EQ(text_runs("at m/z 5").at(1).style, Style::italic);
  EXPECT_EQ(text_runs("a_1 *b* <i>c</i> $d^2$ from/zone").size(), 1U);
  EXPECT_EQ(escaped("<b a='1'>&\xff\n"), "&#60;b a=&#39;1&#39;&#62;&#38;\uFFFD ");
}

TEST(Histogram, CountsEachValueOnce) {
  const Layer layer =
      histogram(Values{0, 0.5, 1, 2, 2, 7, no_value}, {.bins = 2, .low = 0, .high = 2});
  EXPECT_THAT(layer.x, testing::ElementsAre(0, 1, 1, 2));
  EXPECT_THAT(layer.y2, testing::ElementsAre(2, 2, 3, 3));
}

}  // namespace
}  // namespace penning::figure
