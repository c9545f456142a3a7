# frozen_string_literal: true

module Logflume
  # `logger`, which writes to the pipeline's log.
  module Log
    { trace: "debug", debug: "debug", info: "info", warn: "warn", error: "error", fatal: "error" }.each do |name, level|
      define_singleton_method("#{name}?") { level != "debug" }
      define_singleton_method(name) do |message = nil, details = nil, &block|
        pairs = Hash === details ? details : { details: details }.compact
        Wire.ask("log", level, (message || block&.call).to_s, pairs.to_h { |key, value| [key.to_s, value.to_s] })
      end
    end
  end

  # A filter with `code`.
  class Inline
    # The text around `code`. Saying that literals are not frozen spares each of them Ruby 3.4's bookkeeping.
    HEAD = "# frozen_string_literal: false\ndefine_singleton_method(:filter_method) do |event, &new_event_block|\n"
    TAIL = "\nend"

    # What takes `filter_method(event) { |created| ... }`.
    attr_reader :runner

    def initialize(source)
      @init, @code = source.values_at("init", "code")
      @runner = LogStash::Filters::Ruby.new
    end

    def faults = Review.new("init", @init).faults + Review.new("code", @code, HEAD, TAIL).faults

    def start
      eval(@init, @runner.fresh_binding, "init")
      eval(with_frozen_references(HEAD + @code + TAIL), @runner.fresh_binding, "code", 1 - HEAD.count("\n"))
    end

    def part_in(file) = (file if %w[init code].include?(file))
    def main_part = "init"

    private

    # Ruby would otherwise make a new string for each `event.get("name")`, which is a tenth of a short filter's time.
    def with_frozen_references(text)
      lines = text.lines
      starts = []
      Review.each_node(text) do |node|
        receiver, method, arguments = node.children
        on_event = node.type == :CALL && %i[get set remove include?].include?(method) && receiver.children == [:event]
        first = arguments.children[0] if on_event && arguments&.type == :LIST
        starts << [first.first_lineno - 1, first.first_column] if first&.type == :STR
        true
      end
      starts.sort.reverse_each do |line, byte|
        literal = lines[line].byteslice(byte..)[/\A(["'])[^"'\\]*\1(?=\s*[,)])/]
        lines[line].bytesplice(byte + literal.bytesize, 0, ".freeze") if literal
      end
      lines.join
    end
  end
end

module LogStash
  module Filters
    # As in Logstash, instance variables belong to one filter, and constants, methods and class variables to all.
    class Ruby
      attr_reader :logger

      def initialize
        @logger = Logflume::Log
      end

      def inspect = "#<LogStash::Filters::Ruby>"
    end
  end
end

# Outside the modules above, so that the user's code finds no constant of theirs.
LogStash::Filters::Ruby.class_eval("def fresh_binding = binding")
