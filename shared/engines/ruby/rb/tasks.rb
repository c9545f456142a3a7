# frozen_string_literal: true

$stdout.sync = $stderr.sync = true

module Logflume
  # What ../interpreter.ts asks of Ruby.
  module Tasks
    FILTERS = {}

    class << self
      def serve
        name, *parts = Wire.ask("task")
        Wire.deliver(name == "run" ? run(*parts) : add(*parts))
      rescue Exception => error
        # Only a lack of memory is meant to get this far.
        raise if NoMemoryError === error

        warn error.full_message
        exit!
      end

      # Loads a filter, and answers with its faults.
      def add(number, source)
        filter = FILTERS[number] = source.key?("path") ? Script.new(source) : Inline.new(source)
        faults = filter.faults
        filter.start if faults.empty?
        Wire.write(["done", faults])
      rescue Exception => error
        raise if NoMemoryError === error

        part, line = place_of(error, filter)
        hint = ". Ruby code sees only the files in the pipeline's folder" if Errno::ENOENT === error
        fault = { part: part || filter.main_part, message: "#{describe(error)}#{hint}", line: line, column: nil }
        Wire.write(["done", [fault]])
      end

      # Runs a filter on mirrors of events. Answers with the mirrors, and with notes on the few that need them.
      def run(number, names, mirrors)
        filter = FILTERS[number]
        runner = filter.runner
        batch = names && Mirror::Batch.new(names.to_h { |name| [name, true] }, false)
        notes = {}
        created = nil
        create = proc do |event|
          raise TypeError, "new_event_block takes an event, not #{event.class}" unless LogStash::Event === event

          (created ||= []) << event
        end
        index = 0
        while index < mirrors.size && Wire.turn(index)
          event = LogStash::Event.allocate.mirror(mirrors[index], batch, index)
          begin
            runner.filter_method(event, &create)
          rescue Exception => error
            raise if NoMemoryError === error

            notes[index] = { raised: raised(error, filter) }
          end
          (notes[index] ||= {})[:created] = created.reject(&:cancelled?).map(&:all_fields) if created
          (notes[index] ||= {})[:removed] = event.removed.keys if event.removed
          mirrors[index] = event.cancelled? ? nil : event.fields
          created = nil
          index += 1
        end
        Wire.turn(-1)
        batch&.over = true
        results(mirrors.first(index), notes)
      end

      private

      # A mirror goes as its names and then its values. This VM writes a hash as JSON four times as slowly as a list.
      def results(mirrors, notes)
        mirrors.map! { |fields| fields&.keys&.concat(fields.values) }
        Wire.write(["done", [mirrors, notes]])
      rescue JSON::NestingError, ArgumentError
        mirrors.each_index do |index|
          Wire.write(["done", [[mirrors[index]], { index => notes[index] }]])
        rescue JSON::NestingError, ArgumentError
          mirrors[index] = nil
          notes[index] = { lost: "the event is nested too deeply to come back from Ruby" }
        end
        Wire.write(["done", [mirrors, notes]])
      end

      def raised(error, filter)
        part, line = place_of(error, filter)
        detail = "#{describe(error)}#{" at line #{line} of the #{part}" if part}"
        { message: error.message.to_s, detail: detail, finished: Script::BadResult === error }
      end

      def describe(error)
        message = Values.text(error.message.to_s)
        error.instance_of?(RuntimeError) || Script::BadResult === error ? message : "#{message} (#{error.class})"
      end

      # The innermost line of the user's own code.
      def place_of(error, filter)
        lines = (error.backtrace || []).filter_map do |frame|
          file, line = frame.match(/\A(.*?):(\d+)(?::in |\z)/)&.captures
          (part = filter.part_in(file)) && [part, line.to_i]
        end
        lines[0]
      end
    end
  end
end
