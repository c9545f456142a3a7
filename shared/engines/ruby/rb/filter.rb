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
    # The text around `code`. The head is one line.
    HEAD = "define_singleton_method(:filter_method) do |event, &new_event_block|\n"
    TAIL = "\nend"

    def initialize(source)
      @init, @code = source.values_at("init", "code")
      @scope = LogStash::Filters::Ruby.new
    end

    def faults = Review.new("init", @init).faults + Review.new("code", @code, HEAD, TAIL).faults

    def start
      eval(@init, @scope.fresh_binding, "init")
      eval(HEAD + @code + TAIL, @scope.fresh_binding, "code", 0)
    end

    def part_in(file) = ("init" if file == "init") || ("code" if file == "code")
    def main_part = "init"
    def call(event, &create) = @scope.filter_method(event, &create)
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
