#include "output.h"

#include <string>
#include <vector>

#include "support/check.h"
#include "utf8.h"

namespace larix::test {

// In exactly the room that the encoder asks for, with the text inside it.
std::string EncodeInPlace(const std::u16string& text) {
  size_t offset = (text.size() + kUtf8Slack + 1) / 2;
  std::vector<char16_t> room(offset + text.size());
  text.copy(room.data() + offset, text.size());
  char* output = reinterpret_cast<char*>(room.data());
  return std::string(output, EncodeUtf8(room.data() + offset, text.size(), output));
}

TEST(Utf8EncodesEachKindOfCharacterAtEachPlaceInABlock) {
  const std::pair<std::u16string, std::string> kinds[] = {
      {{u'\0'}, {'\0'}},           {u"\x7F", "\x7F"},
      {u"\x80", "\xC2\x80"},       {u"\x161", "\xC5\xA1"},
      {u"\x7FF", "\xDF\xBF"},      {u"\x800", "\xE0\xA0\x80"},
      {u"\xFFFF", "\xEF\xBF\xBF"}, {u"\xD83D\xDE00", "\xF0\x9F\x98\x80"},
      {u"\xD83D", "\xEF\xBF\xBD"}, {u"\xDE00", "\xEF\xBF\xBD"}};
  for (const auto& [units, bytes] : kinds) {
    for (size_t before = 0; before < 35; before++) {
      for (size_t after : {0, 1, 15, 16, 40}) {
        for (size_t times : {1, 2, 100}) {
          std::u16string text(before, u'a');
          std::string expected(before, 'a');
          for (size_t i = 0; i < times; i++) {
            text += units;
            expected += bytes;
          }
          CHECK(EncodeInPlace(text.append(after, u'b')) == expected.append(after, 'b'));
        }
      }
    }
  }
}

TEST(TheLengthLineFitsWhateverWasGuessed) {
  for (size_t guess : {0, 9, 10, 100}) {
    for (size_t length : {0, 9, 10, 99, 100, 1000}) {
      std::string room(LengthLine::kMaxSize + length, '?');
      LengthLine line(room.data(), guess);
      std::fill_n(line.body(), length, 'x');
      std::string expected = "content-length: " + std::to_string(length) + "\r\n\r\n";
      CHECK(std::string(room.data(), line.Write(length)) == expected.append(length, 'x'));
    }
  }
}

}  // namespace larix::test
