"""What a Linux program needs on the guest's disk: packages, trees and libraries."""
